import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { OperatorError } from '../errors/operator-error.ts';
import type { MigrationClass } from './migration-set.ts';

const MIGRATION_FILE = /^(\d+-[^.]+)\.m?[jt]s$/;
const SOURCE_FILE = /^[^.]+\.m?[jt]s$/;

const isMigration = (value: unknown): value is MigrationClass =>
  typeof (value as { prototype?: { up?: unknown } } | null | undefined)?.prototype?.up === 'function';

async function load(path: string, name: string): Promise<MigrationClass> {
  const exports = (await import(pathToFileURL(path).href)) as object;
  const found = [...new Set(Object.values(exports).filter(isMigration))];
  if (found.length !== 1) {
    throw new OperatorError(
      `${path} must export one class that extends Migration and has up(). It exports ${found.length}.`,
    );
  }
  const Base = found[0] as unknown as new (...args: unknown[]) => { name?: string };
  return class extends Base {
    constructor(...args: unknown[]) {
      super(...args);
      this.name ??= name;
    }
  } as unknown as MigrationClass;
}

/**
 * The migrations in a folder, so that a new one needs no registering: files named like `0001-create-reviews.ts`, in the
 * order of their numbers. Each exports one MikroORM `Migration`, which is known by its `name`, or else by its file's.
 * A folder that does not exist has none.
 *
 * @example
 * migrations: await migrationsIn(new URL('./migrations', import.meta.url)),
 */
export async function migrationsIn(folder: URL): Promise<readonly MigrationClass[]> {
  const path = fileURLToPath(folder);
  const files = (existsSync(path) ? readdirSync(path) : []).filter((file) => SOURCE_FILE.test(file));
  files.sort((a, b) => parseInt(a) - parseInt(b) || (a < b ? -1 : 1));
  const migrations: MigrationClass[] = [];
  for (const file of files) {
    const name = MIGRATION_FILE.exec(file)?.[1];
    if (name === undefined)
      throw new OperatorError(
        `${join(path, file)} has no number. Name it like 0002-add-stars.ts, or move it.`,
      );
    migrations.push(await load(join(path, file), name));
  }
  // For `migrate create` and `dev`, which have only the definition.
  return Object.assign(migrations, { folder: path });
}
