import { execFileSync, spawn } from 'node:child_process';
import { cpSync, existsSync, symlinkSync } from 'node:fs';
import { delimiter, dirname, join } from 'node:path';
import { expect, onTestFinished } from 'vitest';
import { DataFolder } from '../../infra/dev/local/folder/data-folder.ts';
import { discardCluster } from '../../infra/dev/local/throwaway.ts';
import { eventually, postGraphql, temporaryFolder } from '../kit/index.ts';
import type { GraphqlOptions } from '../kit/post-graphql.ts';

/** The Node that npm was started with, which may be 20, and none of the checkout's tools. */
const PATH = [
  dirname(process.env.npm_node_execpath ?? process.execPath),
  ...process.env.PATH!.split(delimiter).filter((folder) => !folder.includes('node_modules')),
].join(delimiter);

const env = {
  ...Object.fromEntries(
    Object.entries(process.env).filter(
      ([name]) => !/^(SHARDWEAVE_|NODE_ENV|INIT_CWD|npm_(?!config_(cache|registry|userconfig)$))/.test(name),
    ),
  ),
  PATH,
  npm_config_prefer_offline: 'true',
  npm_config_audit: 'false',
  npm_config_fund: 'false',
  npm_config_update_notifier: 'false',
  // Without this, npx would look for a package of that name in the registry if the install had failed.
  npm_config_yes: 'false',
};

function start(cwd: string, [program, ...args]: string[]) {
  const child = spawn(program!, args, { cwd, env, stdio: ['ignore', 'pipe', 'pipe'] });
  const output = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr'] as const) child[name].on('data', (text) => (output[name] += text));
  return { child, output, ended: new Promise((resolve) => child.on('close', resolve)) };
}

/** Runs a command that must succeed, as a user would, and gives its standard output. */
export async function run(cwd: string, ...command: string[]) {
  const { output, ended } = start(cwd, command);
  expect(await ended, `${command.join(' ')}\n${output.stdout}${output.stderr}`).toBe(0);
  return output.stdout;
}

/** The files of the working tree that git does not ignore. Packing rebuilds dist/, so it is not done in the checkout. */
export function copyOfCheckout() {
  const copy = temporaryFolder();
  const files = execFileSync('git', ['ls-files', '-coz', '--exclude-standard'], { encoding: 'utf8' }).split(
    '\0',
  );
  for (const file of files.filter(existsSync)) cpSync(file, join(copy, file));
  return copy;
}

export async function packTarball() {
  const copy = copyOfCheckout();
  symlinkSync(join(process.cwd(), 'node_modules'), join(copy, 'node_modules'));
  return join(copy, (await run(copy, 'npm', 'pack', '--silent')).trim());
}

/** Runs `dev` of an installed package until the test ends. */
export async function startDev(cwd: string, shardweave: string, ...flags: string[]) {
  const dev = start(cwd, [shardweave, 'dev', '--port', '0', ...flags]);
  onTestFinished(async () => {
    dev.child.kill('SIGINT');
    await dev.ended;
    await discardCluster(new DataFolder(join(cwd, '.shardweave')));
  });
  const ready = () => /ready at (\S+)\/graphql/.exec(dev.output.stdout)?.[1];
  await eventually(() => dev.child.exitCode !== null || ready() !== undefined, { timeoutMs: 180_000 });
  const url = ready()!;
  expect(url, dev.output.stderr).toBeDefined();
  return {
    url,
    output: dev.output,
    // eslint-disable-next-line @typescript-eslint/no-explicit-any -- Tests assert the shape.
    graphql: (query: string, options?: GraphqlOptions) => postGraphql<any>(url, query, options),
  };
}
