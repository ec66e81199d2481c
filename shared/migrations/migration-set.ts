import type { Migration } from '@mikro-orm/migrations';
import { CreateDirectory } from './directory/0001-create-directory.ts';
import { CreateReshards } from './directory/0002-create-reshards.ts';
import { CreateOwnership } from './shard/0001-create-ownership.ts';
import { CreateChangeLog } from './shard/0002-create-change-log.ts';
import { CreateTextFolding } from './shard/0003-create-text-folding.ts';
import { PlanChangeLogOnce } from './shard/0004-plan-change-log-once.ts';
import { ReadWithoutPosition } from './shard/0005-read-without-position.ts';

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
  migrations: [CreateDirectory, CreateReshards],
};

/** What the toolkit itself needs in every tenant's database. */
export const shardMigrations: MigrationSet = {
  schema: 'shardweave',
  migrations: [CreateOwnership, CreateChangeLog, CreateTextFolding, PlanChangeLogOnce, ReadWithoutPosition],
};
