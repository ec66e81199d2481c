import { readdirSync, statSync } from 'node:fs';

/** Changes when a file is saved, made or removed, or a folder gains or loses a source file. */
export function stampOf(path: string): string {
  try {
    const stats = statSync(path);
    if (!stats.isDirectory()) return `${stats.ino} ${stats.size} ${stats.mtimeMs}`;
    return readdirSync(path)
      .filter((file) => /^[^.]+\.([cm]?[jt]s|graphql)$/.test(file))
      .join('/');
  } catch {
    return '';
  }
}
