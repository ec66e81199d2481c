import {
  accessSync,
  chmodSync,
  chownSync,
  constants,
  existsSync,
  lstatSync,
  mkdirSync,
  renameSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { mkdtemp } from 'node:fs/promises';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { OperatorError } from '../../../../shared/platform/operator-error.ts';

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

function isOursAlone(path: string): boolean {
  try {
    if (mkdirSync(path, { recursive: true })) chmodSync(path, 0o755);
    accessSync(path, constants.W_OK);
    const stat = lstatSync(path);
    return stat.isDirectory() && stat.uid === process.getuid!() && (stat.mode & 0o022) === 0;
  } catch {
    return false;
  }
}

/** Programs are run from here, so nobody else may write to it. Root's lies where PostgreSQL's user can read it. */
function cacheRoot(): string {
  const uid = process.getuid!();
  const usual = uid === 0 ? '/var/cache' : process.env.XDG_CACHE_HOME || join(homedir(), '.cache');
  const candidates = [join(usual, 'shardweave'), `/tmp/shardweave-cache-${uid}`];
  const root = candidates.find(isOursAlone);
  if (root) return root;
  throw new OperatorError(
    `No cache folder is usable. Make ${candidates.join(' or ')} writable by you alone.`,
  );
}

/** A folder that is filled once for each user of a machine. Of two that race, the first to finish wins. */
export async function cacheFolder(name: string, fill: (draft: string) => Promise<void>): Promise<string> {
  const path = join(cacheRoot(), name);
  if (existsSync(path)) return path;
  const draft = await mkdtemp(`${path}.draft-`);
  try {
    await fill(draft);
    renameSync(draft, path);
  } catch (error) {
    if (!existsSync(path)) throw error;
  } finally {
    rmSync(draft, { recursive: true, force: true });
  }
  return path;
}
