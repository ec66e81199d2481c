// npm runs `prepare` to pack the package or to install it from git, which need dist/, and also after installing
// in a checkout, which runs from source.
import { realpathSync } from 'node:fs';
import { handOver } from './hand-over.js';

// For a global install from git, npm prepares its clone with a second global install. That links the clone, which is
// about to be deleted, over the folder that the first is filling.
const isGlobal = process.env.npm_config_global === 'true' || process.env.npm_config_location === 'global';
if (process.env._PACOTE_NO_PREPARE_ && isGlobal) {
  console.error(
    'npm cannot build a package from git during a global install. Pack it first: npm install --global "$(npm pack --silent GIT_URL)"',
  );
  process.exit(1);
}

const { npm_command: command, INIT_CWD: from = '.' } = process.env;
const isInCheckout = `${realpathSync(from)}/`.startsWith(`${process.cwd()}/`);
if (!isInCheckout || command === 'pack' || command === 'publish') {
  handOver(process.execPath, ['bin/run-tool.js', 'node', 'infra/build/build-package.ts']);
}
