import { chownSync, renameSync, writeFileSync } from 'node:fs';

/** Replaces a file in one step, so that neither a reader nor a crash meets half of it. Only its owner can read it. */
export function writePrivateFile(
  path: string,
  text: string,
  { owner, flush = false }: { owner?: { uid: number; gid: number }; flush?: boolean } = {},
): void {
  const draft = `${path}.${process.pid}.draft`;
  writeFileSync(draft, text, { mode: 0o600, flush });
  if (owner) chownSync(draft, owner.uid, owner.gid);
  renameSync(draft, path);
}
