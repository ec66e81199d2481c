import { spawnSync } from 'node:child_process';
import { chmodSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { cacheFolder } from '../../infra/dev/local/system/private-files.ts';
import { run } from '../package/user-machine.ts';

export interface Release {
  readonly version: string;
  readonly commit: string;
  /** The first later migration that it cannot run beside, as `SCHEMA/NAME`. docs/deployment.md must name it. */
  readonly stoppedBy?: string;
}

/** Every release from which the present code must be able to take over. */
export const releases: readonly Release[] = [
  { version: '0.1.0', commit: '437f790ffb8ce06443ac4ba6c2252bb215950da1' },
];

/** Installs a release from git history, with the packages of its own lock file, and gives the path of its CLI. */
export async function installRelease({ version, commit }: Release) {
  if (spawnSync('git', ['cat-file', '-e', `${commit}^{commit}`]).status !== 0) {
    throw new Error(
      `This clone lacks release ${version}. Run "git fetch origin ${commit}", or "git fetch --unshallow".`,
    );
  }
  const folder = await cacheFolder(`release-${commit}-${process.platform}-${process.arch}`, async (draft) => {
    // Under root, its PostgreSQL runs as another user.
    chmodSync(draft, 0o755);
    const archive = join(draft, 'release.tar');
    await run('.', 'git', 'archive', '--output', archive, commit);
    await run(draft, 'tar', 'xf', archive);
    rmSync(archive);
    await run(draft, 'npm', 'ci', '--omit=dev', '--include=optional');
  });
  return join(folder, 'bin/shardweave.js');
}
