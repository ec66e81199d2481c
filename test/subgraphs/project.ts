import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { runCli, temporaryFolder } from '../kit/index.ts';

/** A user's folder, with these files in it. */
export function project(files: Record<string, string | object> = {}) {
  const path = temporaryFolder();
  const read = (file: string) => readFileSync(join(path, file), 'utf8');
  function write(file: string, content: string | object) {
    mkdirSync(dirname(join(path, file)), { recursive: true });
    writeFileSync(join(path, file), typeof content === 'string' ? content : JSON.stringify(content));
  }
  for (const [file, content] of Object.entries(files)) write(file, content);
  return {
    path,
    read,
    write,
    /** Replaces text that must be there, and gives a function that undoes it. */
    edit(file: string, from: string, to: string) {
      const before = read(file);
      if (!before.includes(from)) throw new Error(`${file} lacks ${from}`);
      write(
        file,
        before.replace(from, () => to),
      );
      return () => write(file, before);
    },
    cli: (...args: string[]) => runCli(args, { cwd: path }).ended,
  };
}
