import { spawn } from 'node:child_process';
import { fileURLToPath } from 'node:url';

const CHECKOUT = fileURLToPath(new URL('../../bin/shardweave.js', import.meta.url));

export interface CliOptions {
  cwd?: string;
  env?: NodeJS.ProcessEnv;
  input?: string;
  /** The `bin/shardweave.js` of another release. */
  launcher?: string;
}

/** Spawns the real CLI. `output` grows as it runs; `ended` gives it with the exit code, and never rejects. */
export function runCli(args: string[], { cwd, env, input, launcher = CHECKOUT }: CliOptions = {}) {
  const inherited = Object.entries(process.env).filter(([name]) => !/^(SHARDWEAVE_|npm_)/.test(name));
  const child = spawn(process.execPath, [launcher, ...args], {
    cwd,
    env: { ...Object.fromEntries(inherited), ...env },
  });
  const output = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr'] as const) {
    child[name].setEncoding('utf8').on('data', (text: string) => (output[name] += text));
  }
  child.stdin.on('error', () => {}).end(input);
  const ended = new Promise<typeof output & { code: number | null }>((resolve) =>
    child.on('close', (code) => resolve({ ...output, code })),
  );
  return { child, output, ended };
}
