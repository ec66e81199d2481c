import { guardTable, missingGuards } from '../migrate/guard-table.ts';
import { migrationHistory } from '../migrate/migration-history.ts';
import { readOwnership } from '../migrate/read-ownership.ts';
import { migrationSets } from '../migrate/subgraphs-of.ts';
import { DEFAULT_LOCK_TIMEOUT_MS, withLockTimeout } from '../migrate/with-lock-timeout.ts';
import type { Move } from '../reshard/move.ts';
import type { ShardDatabase } from '../reshard/shard-database.ts';
import type { Finding } from './finding.ts';

export interface DatabaseCheck {
  readonly findings: Finding[];
  /** Whether its rows can be checked. */
  readonly usable: boolean;
  /** The migrations that a later release has applied. */
  readonly unknown: readonly string[];
}

/** A database holds the residue that the directory says, has every migration, and guards its tables. */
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
  return { findings, usable: true, unknown };
}
