import { listJobs } from '../../../shared/data/jobs/stored-jobs.ts';
import { addNoteTriggers, missingNoteTriggers } from '../../../shared/data/store/notes.ts';
import { withServer } from '../cluster/nodes.ts';
import { readOwnership, type ShardDatabase } from '../cluster/shard-database.ts';
import { guardTable, missingGuards } from '../migrate/guard-table.ts';
import { DEFAULT_LOCK_TIMEOUT_MS, withLockTimeout } from '../migrate/lock-timeout.ts';
import { migrationHistory } from '../migrate/migration-history.ts';
import { dropLinks, dropSlots } from '../reshard/links.ts';
import { namePrefix, type Move } from '../reshard/move.ts';
import { migrationSets } from '../subgraphs/stored-subgraphs.ts';
import type { Finding } from './findings.ts';

const ANSWER_MS = 3000;

export interface DatabaseCheck {
  readonly findings: Finding[];
  /** Whether its rows can be checked. */
  readonly usable: boolean;
  /** The migrations that a later release has applied. */
  readonly unknown: readonly string[];
}

// A partitioned table can have no key that leaves out the column by which it is split.
const KEYLESS = `
  select name from unnest($1::text[], $2::text[]) t (name, quoted) join pg_class c on c.oid = to_regclass(quoted)
  where relkind = 'r'
    and not exists (select from pg_index where indrelid = c.oid and indisunique and indisvalid and indpred is null)`;

/** `pg_restore --table` brings back a table's rows, and none of its keys and indexes. */
async function checkKeys({ subgraphs }: Move, database: ShardDatabase): Promise<Finding[]> {
  const tables = subgraphs.flatMap(({ tables }) => tables).filter(({ legacy }) => !legacy);
  const keyless = await database.rows<{ name: string }>(KEYLESS, [
    tables.map(({ name }) => name),
    tables.map(({ sql }) => sql),
  ]);
  return keyless.map(({ name }) => ({
    kind: 'migrations',
    message:
      `${database.label}: ${name} has no primary key, so it can take a row twice. If it was restored alone, ` +
      'bring back its keys and indexes with "pg_restore --section=post-data".',
  }));
}

/** A database holds the residue that the directory says, has every migration, and keys and guards its tables. */
export async function checkDatabase(
  move: Move,
  epoch: number,
  database: ShardDatabase,
): Promise<DatabaseCheck> {
  const { label, connection, shard } = database;
  const findings: Finding[] = [];
  const owned = await readOwnership(connection);
  const ours = owned && (owned.clusterId ?? move.clusterId) === move.clusterId;
  if (!ours || owned.epoch !== epoch || owned.modulus !== move.from || owned.residue !== shard.residue) {
    const held = ours
      ? `mod ${owned.modulus} = ${owned.residue} in epoch ${owned.epoch}`
      : 'no shard of this cluster';
    const message = `${label} should hold user_id mod ${move.from} = ${shard.residue} in epoch ${epoch}, but holds ${held}.`;
    findings.push({ kind: 'topology', message });
  }
  const { pending, unknown } = await migrationHistory(connection, migrationSets(move.subgraphs));
  if (pending.length > 0)
    findings.push({
      kind: 'migrations',
      message: `${label} lacks ${pending.join(', ')}. Run "shardweave migrate".`,
    });
  if (findings.length > 0) return { findings, usable: false, unknown };

  for (const table of move.subgraphs.flatMap(({ tables }) => tables)) {
    const missing = await missingGuards(connection, table);
    if (missing.length === 0) continue;
    findings.push({
      kind: 'migrations',
      message: `${label}: on ${table.name}, these triggers are missing or disabled: ${missing.join(', ')}.`,
      mend: () =>
        withLockTimeout(connection, DEFAULT_LOCK_TIMEOUT_MS, label, () => guardTable(connection, table)),
    });
  }
  for (const noted of move.subgraphs.flatMap(({ catalog }) => catalog.declared.noted)) {
    if ((await missingNoteTriggers(connection, noted)).length === 0) continue;
    findings.push({
      kind: 'migrations',
      message: `${label}: on ${noted.table.name}, the triggers for its unique values and references are missing or disabled.`,
      mend: () =>
        withLockTimeout(connection, DEFAULT_LOCK_TIMEOUT_MS, label, () => addNoteTriggers(connection, noted)),
    });
  }
  findings.push(...(await checkKeys(move, database)));
  return { findings, usable: true, unknown };
}

/** No job has used up its attempts. */
export async function checkJobs(databases: readonly ShardDatabase[]): Promise<Finding[]> {
  const checks = databases.map(async ({ connection, label, shard }) =>
    (await listJobs(connection))
      .filter(({ state }) => state === 'failed')
      .map(({ id, task, lastError }): Finding => ({
        kind: 'job',
        message: `${label}: job ${shard.name}/${id}, ${task}, has given up with ${JSON.stringify(lastError)}. Mend the cause, then run "shardweave jobs retry".`,
      })),
  );
  return (await Promise.all(checks)).flat();
}

export async function checkLinks(move: Move, databases: readonly ShardDatabase[]): Promise<Finding[]> {
  const checks = databases.map(async (database) => {
    const left = await database.rows<{ what: string }>(
      `select 'publication ' || pubname as what from pg_publication where starts_with(pubname, $1)
       union all select 'subscription ' || subname from pg_subscription join pg_database d on d.oid = subdbid
       where datname = current_database() and starts_with(subname, $1)`,
      [namePrefix(move)],
    );
    return left.map(({ what }): Finding => ({
      kind: 'leftover',
      message: `${database.label} still has the ${what} of a reshard.`,
      mend: () => dropLinks(move, databases),
    }));
  });
  return (await Promise.all(checks)).flat();
}

/** Also on replicas, which may once have been primaries. One that is down is no fault in the data. */
export async function checkSlots(move: Move): Promise<Finding[]> {
  const checks = move.shards
    .flatMap(({ nodes }) => nodes)
    .map(async ({ name, url }) => {
      const text = 'select slot_name as slot from pg_replication_slots where starts_with(slot_name, $1)';
      const slots = await withServer(url, ANSWER_MS, (it) =>
        it.rows<{ slot: string }>(text, [namePrefix(move)]),
      ).catch(() => []);
      return slots.map(({ slot }): Finding => ({
        kind: 'leftover',
        message: `${name} still has the slot ${slot} of a reshard, which keeps WAL.`,
        mend: () => withServer(url, ANSWER_MS, (it) => dropSlots(it, `^${slot}$`)),
      }));
    });
  return (await Promise.all(checks)).flat();
}
