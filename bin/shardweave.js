#!/usr/bin/env node
// This file, and those beside it, must run on Node 20 with no package installed.
import { existsSync } from 'node:fs';
import module from 'node:module';
import { fileURLToPath } from 'node:url';
import { findNode } from './find-node.js';
import { handOver } from './hand-over.js';
import { heapFlags } from './heap-flags.js';
import { installMissing } from './install-missing.js';
import { stopWithParent } from './stop-with-parent.js';

process.env.APOLLO_TELEMETRY_DISABLED = 'true';

const source = new URL('../infra/cli/main.ts', import.meta.url);
const isCheckout = existsSync(source);
if (isCheckout) installMissing(['dependencies']);

const node = findNode();
const isNpmScript = isCheckout && ['start', 'shardweave'].includes(process.env.npm_lifecycle_event);
if (isNpmScript || process.env.HANDED_OVER_BY === String(process.ppid)) stopWithParent();

if (node) {
  handOver(node, [fileURLToPath(import.meta.url), ...process.argv.slice(2)]);
} else {
  // V8 sizes its heap at start. `execve` keeps the process id and the standard streams, but not an IPC channel.
  const flags =
    ['serve', 'import', 'export'].includes(process.argv[2]) && !process.send && process.platform !== 'win32'
      ? heapFlags()
      : [];
  if (flags.length > 0) {
    const args = [process.execPath, ...flags, ...process.execArgv, ...process.argv.slice(1)];
    // glibc would give each of V8's threads an arena of its own, and keep what they have freed.
    process.execve(process.execPath, args, {
      MALLOC_ARENA_MAX: '1',
      MALLOC_MMAP_THRESHOLD_: '131072',
      ...process.env,
    });
  }
  module.enableCompileCache();
  await import(isCheckout ? source.href : '../dist/infra/cli/main.js');
}
