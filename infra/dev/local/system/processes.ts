import { execFile, spawnSync, type ExecFileOptions } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { basename } from 'node:path';
import { OperatorError } from '../../../../shared/platform/operator-error.ts';

const hasProc = process.platform === 'linux';

function readProc(path: string): string {
  try {
    return readFileSync(`/proc/${path}`, 'utf8');
  } catch {
    return '';
  }
}

function ps(...args: string[]): string {
  return spawnSync('ps', args, {
    encoding: 'utf8',
    env: { PATH: process.env.PATH, TZ: 'UTC' },
  }).stdout.trim();
}

/** The operating system's view of processes, which need not be children of this one. */
export const processTable = {
  /**
   * When a living process began: pids are reused, and the pair is not. A zombie counts as dead, since in a
   * container nothing may ever reap it.
   */
  birth(pid: number): string | undefined {
    if (!hasProc) return /^[^Z]\S*\s+(.+)$/.exec(ps('-o', 'stat=,lstart=', '-p', String(pid)))?.[1];
    const stat = readProc(`${pid}/stat`);
    const fields = stat.slice(stat.lastIndexOf(')') + 2).split(' ');
    // The main thread turns zombie while the others still hold the sockets.
    if (!stat || (/[ZX]/.test(fields[0]!) && Number(fields[17]) <= 1)) return undefined;
    return `${readProc('sys/kernel/random/boot_id').trim()}/${fields[19]}`;
  },

  titled(prefix: string): number[] {
    if (hasProc) {
      return readdirSync('/proc')
        .filter((entry) => /^\d+$/.test(entry) && readProc(`${entry}/cmdline`).startsWith(prefix))
        .map(Number);
    }
    return [...ps('-axww', '-o', 'pid=,command=').matchAll(/^\s*(\d+) (.*)$/gm)]
      .filter((row) => row[2]!.startsWith(prefix))
      .map((row) => Number(row[1]));
  },

  signal(pid: number, signal: NodeJS.Signals): void {
    try {
      process.kill(pid, signal);
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'ESRCH') throw error;
    }
  },
};

/** Runs a program to its end, with no shell, and gives its output. */
export function runProgram(
  program: string,
  args: string[],
  { input, ...options }: ExecFileOptions & { input?: string } = {},
): Promise<string> {
  return new Promise((resolve, reject) => {
    const child = execFile(
      program,
      args,
      { timeout: 120_000, ...options, encoding: 'utf8' },
      (error, out, log) => {
        if (error) reject(new OperatorError(`${basename(program)} failed: ${log.trim() || error.message}`));
        else resolve(out);
      },
    );
    // A program that exits without reading breaks the pipe; its exit code is the better report.
    child.stdin?.on('error', () => {}).end(input);
  });
}
