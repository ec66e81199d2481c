import { existsSync, mkdirSync, readdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import pg from 'pg';
import type { Connection } from '../../../shared/data/postgres/connection.ts';
import {
  MIGRATION_FILE,
  migrationName,
  shardMigrations,
} from '../../../shared/data/postgres/migration-sets.ts';
import { EntityCatalog } from '../../../shared/data/routing/entity-catalog.ts';
import { OperatorError } from '../../../shared/platform/operator-error.ts';
import type { SubgraphDefinition } from '../../../shared/subgraph/definition/define-subgraph.ts';
import { withConnection } from '../../ops/cluster/nodes.ts';
import { applyMigrations } from '../../ops/migrate/apply-migrations.ts';
import { DEFAULT_LOCK_TIMEOUT_MS } from '../../ops/migrate/lock-timeout.ts';
import { importDefinition, migrationFolder } from '../../ops/subgraphs/load-services.ts';
import { registeredSubgraphs, type BackendSettings } from '../../ops/subgraphs/registered-subgraphs.ts';
import { startEmptyStorage, throwawayFolder } from '../local/throwaway.ts';
import { diffEntities, risksOf, type EntityDiff } from './diff-entities.ts';
import { migrationSource } from './templates.ts';

export interface CreatedMigration {
  readonly subgraph: string;
  /** Null if the entities have not changed. */
  readonly file: string | null;
  readonly sql: string;
  readonly destructive: boolean;
  readonly warnings: string[];
}

function ownModules(settings: BackendSettings, only: string | undefined): { name: string; module: string }[] {
  const own = registeredSubgraphs(settings).filter((it) => it.kind === 'module');
  if (own.length === 0)
    throw new OperatorError(
      'No subgraph of your own is registered. Run this in the folder of your config file, or write one with "shardweave new subgraph NAME".',
    );
  const chosen = own.filter(({ name }) => only === undefined || name === only);
  if (chosen.length > 0) return chosen;
  throw new OperatorError(
    `${JSON.stringify(only)} is none of your own subgraphs: ${own.map(({ name }) => name).join(', ')}.`,
  );
}

/** MikroORM knows no dependencies, such as a view's on a column, and not every conversion exists. */
async function failureOnEmptyTables(connection: Connection, sql: string): Promise<string | undefined> {
  try {
    await connection.script(['begin', sql]);
    return undefined;
  } catch (error) {
    return (error as Error).message;
  } finally {
    await connection.script(['rollback']);
  }
}

function write(
  definition: SubgraphDefinition,
  module: string,
  diff: EntityDiff,
  failure: string | undefined,
  label?: string,
): CreatedMigration {
  const { name: subgraph, migrations } = definition;
  const { sql, difference, kept } = diff;
  const notes =
    kept.length > 0 ? [`No entity declares ${kept.join(', ')}. To drop one, write that by hand.`] : [];
  if (!sql) return { subgraph, file: null, sql, destructive: false, warnings: notes };

  const folder = migrationFolder(definition) ?? join(dirname(module), 'migrations');
  const files = existsSync(folder) ? readdirSync(folder).filter((file) => MIGRATION_FILE.test(file)) : [];
  const lastOf = (names: string[]): number => Math.max(0, ...names.map((it) => parseInt(it) || 0));
  const last = Math.max(migrations.length, lastOf(migrations.map(migrationName)), lastOf(files));
  if (!migrationFolder(definition) && files.length > migrations.length)
    throw new OperatorError(
      `${folder} has a migration that ${module} does not list. Add it to "migrations" first.`,
    );

  const risks = risksOf(difference);
  const destructive = risks.some((risk) => risk.destructive);
  const words = label ?? `${migrations.length > 0 ? 'change' : 'create'}-${subgraph}`;
  const name = `${String(last + 1).padStart(4, '0')}-${destructive ? `${words.replace(/-breaking$/, '')}-breaking` : words}`;
  const file = join(folder, `${name}.ts`);
  const warnings = risks.map(({ message }) => message);
  if (failure) warnings.unshift(`Edit it first: it fails even on empty tables, with "${failure}".`);
  mkdirSync(folder, { recursive: true });
  writeFileSync(file, migrationSource(name, sql, warnings), { flag: 'wx' });
  if (!migrationFolder(definition))
    notes.push(`Add it to "migrations" in ${module}, or have migrationsIn() find each new one.`);
  return { subgraph, file, sql, destructive, warnings: [...warnings, ...notes] };
}

/**
 * Writes a migration for each of the user's subgraphs whose entities differ from what its migrations make. It runs
 * those in a throw-away database, so the result depends on the files alone, and no cluster is needed or touched.
 */
export async function createMigrations(
  settings: BackendSettings,
  { service, label }: { service?: string | undefined; label?: string | undefined },
): Promise<CreatedMigration[]> {
  const subgraphs: { definition: SubgraphDefinition; module: string; legacy: string[] }[] = [];
  for (const { name, module } of ownModules(settings, service)) {
    const definition = await importDefinition(name, module);
    // It also refuses an entity that could not be served or resharded.
    const { entries } = new EntityCatalog(definition, settings);
    const legacy = entries.filter(({ table }) => table.legacy).map(({ table }) => table.name);
    subgraphs.push({ definition, module, legacy });
  }
  await using folder = throwawayFolder();
  const { directory } = await startEmptyStorage(folder, {
    shards: 0,
    replicas: 0,
    redis: false,
    synchronous: false,
  });
  return await withConnection(directory.primary.url('postgres'), {}, async (connection) => {
    await applyMigrations(connection, shardMigrations, DEFAULT_LOCK_TIMEOUT_MS);
    const diffs = [];
    for (const { definition, module, legacy } of subgraphs) {
      const { name: schema, migrations, entities } = definition;
      // `migrate` makes it with the first migration, and there may be none yet.
      await connection.rows(`create schema if not exists ${pg.escapeIdentifier(schema)}`);
      await applyMigrations(connection, { schema, migrations }, DEFAULT_LOCK_TIMEOUT_MS);
      const diff = await diffEntities(connection, schema, entities, legacy);
      diffs.push({ definition, module, diff, failure: await failureOnEmptyTables(connection, diff.sql) });
    }
    return diffs.map(({ definition, module, diff, failure }) =>
      write(definition, module, diff, failure, label),
    );
  });
}
