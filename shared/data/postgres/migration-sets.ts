import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import type { Migration } from '@mikro-orm/migrations';
import { OperatorError } from '../../platform/operator-error.ts';
import { CreateDirectory } from './migrations/directory/0001-create-directory.ts';
import { CreateReshards } from './migrations/directory/0002-create-reshards.ts';
import { IdentifyRevision } from './migrations/directory/0003-identify-revision.ts';
import { CreateIdCounters } from './migrations/directory/0004-create-id-counters.ts';
import { CreateOwnership } from './migrations/shard/0001-create-ownership.ts';
import { CreateChangeLog } from './migrations/shard/0002-create-change-log.ts';
import { CreateTextFolding } from './migrations/shard/0003-create-text-folding.ts';
import { PlanChangeLogOnce } from './migrations/shard/0004-plan-change-log-once.ts';
import { ReadWithoutPosition } from './migrations/shard/0005-read-without-position.ts';
import { IdentifyChanges } from './migrations/shard/0006-identify-changes.ts';
import { LogAnyTable } from './migrations/shard/0007-log-any-table.ts';
import { LogValues } from './migrations/shard/0008-log-values.ts';
import { CreateNotes } from './migrations/shard/0009-create-notes.ts';

/** A class that extends MikroORM's `Migration`. Only its `up` is ever run. */
export type MigrationClass = new (...args: ConstructorParameters<typeof Migration>) => Migration;

export function migrationName(Migration: MigrationClass): string {
  // Its constructor only keeps its arguments.
  return new Migration(undefined as never, undefined as never).name ?? Migration.name;
}

/** The migrations of one schema, in order. `SCHEMA.migrations` records those that have run. */
export interface MigrationSet {
  readonly schema: string;
  readonly migrations: readonly MigrationClass[];
}

export const directoryMigrations: MigrationSet = {
  schema: 'directory',
  migrations: [CreateDirectory, CreateReshards, IdentifyRevision, CreateIdCounters],
};

/** What the toolkit itself needs in every tenant's database. */
export const shardMigrations: MigrationSet = {
  schema: 'shardweave',
  migrations: [
    CreateOwnership,
    CreateChangeLog,
    CreateTextFolding,
    PlanChangeLogOnce,
    ReadWithoutPosition,
    IdentifyChanges,
    LogAnyTable,
    LogValues,
    CreateNotes,
  ],
};

export const MIGRATION_FILE = /^(\d+-[^.]+)\.m?[jt]s$/;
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
