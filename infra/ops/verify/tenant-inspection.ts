import { setTimeout as sleep } from 'node:timers/promises';
import type { Connection } from '../../../shared/data/postgres/connection.ts';
import type { Tenant } from '../../../shared/request/tenant.ts';
import { ShardDatabase } from '../cluster/shard-database.ts';
import type { Move } from '../reshard/move.ts';
import { checkDatabase, checkJobs, checkLinks } from './check-databases.ts';
import { checkPlacement } from './check-placement.ts';
import { checkTables } from './check-tables.ts';
import type { DataCheck } from './data-check.ts';
import type { Finding } from './findings.ts';

/** Longer than a request takes from its first step to its last, or a worker to begin on a job. */
const SECOND_LOOK_MS = 3000;

/** A cluster that is not being resharded, as a move to where it is. `shards` lacks those with no primary. */
export interface SettledCluster {
  readonly move: Move;
  readonly epoch: number;
}

/** The checks of one tenant, on connections that stay open for the repairs. */
export class TenantInspection implements Disposable {
  /** By cluster and then by database: the migrations that a later release has applied. */
  readonly unknownMigrations = new Map<string, Map<string, readonly string[]>>();
  readonly #checks: readonly DataCheck[];
  readonly #directory: Connection;
  readonly #tenant: Tenant;
  readonly #open = new Map<SettledCluster, ShardDatabase[]>();
  readonly #unreachable: Finding[] = [];
  readonly #connections = new DisposableStack();

  constructor(directory: Connection, tenant: Tenant, checks: readonly DataCheck[]) {
    this.#checks = checks;
    this.#directory = directory;
    this.#tenant = tenant;
  }

  async connect(clusters: readonly SettledCluster[]): Promise<void> {
    for (const cluster of clusters) {
      const connecting = cluster.move.shards.map((shard) => {
        const database = this.#connections.use(new ShardDatabase(shard, this.#tenant, 'shardweave verify'));
        return database.connect().then(
          () => [database],
          ({ message }: Error) => {
            this.#unreachable.push({ kind: 'unreachable', message });
            return [];
          },
        );
      });
      this.#open.set(cluster, (await Promise.all(connecting)).flat());
    }
  }

  /** Rows are compared across shards only if all are there. Until each row is in its place, none is judged missing. */
  async findings(): Promise<Finding[]> {
    const findings = [...this.#unreachable];
    let whole = true;
    for (const [{ move, epoch }, databases] of this.#open) {
      const checks = await Promise.all(databases.map((database) => checkDatabase(move, epoch, database)));
      findings.push(...checks.flatMap((check) => check.findings));
      this.unknownMigrations.set(
        move.cluster,
        new Map(databases.map(({ label }, i) => [label, checks[i]?.unknown ?? []])),
      );
      if (checks.filter(({ usable }) => usable).length < move.from) {
        whole = false;
        continue;
      }
      findings.push(
        ...(await checkLinks(move, databases)),
        ...(await checkPlacement(move, databases)),
        ...(await checkJobs(databases)),
      );
    }
    if (!whole) return findings;
    const misplaced = findings.some(({ kind }) => kind === 'placement');
    return findings.concat(
      (await this.#lasting()).map((it) => (misplaced ? { ...it, mend: undefined } : it)),
    );
  }

  [Symbol.dispose](): void {
    this.#connections.dispose();
  }

  /** Shards have no snapshot in common, so work in flight looks like a fault for a moment. */
  async #lasting(): Promise<Finding[]> {
    const first = new Set((await this.#acrossShards()).map(({ message }) => message));
    if (first.size === 0) return [];
    await sleep(SECOND_LOOK_MS);
    return (await this.#acrossShards()).filter(({ message }) => first.has(message));
  }

  async #acrossShards(): Promise<Finding[]> {
    const databasesOf = (service: string): ShardDatabase[] =>
      [...this.#open].find(([{ move }]) =>
        move.subgraphs.some(({ definition }) => definition.name === service),
      )?.[1] ?? [];
    const findings: Finding[] = [];
    const data = { tenant: this.#tenant, directory: this.#directory, databasesOf };
    const clusters = Array.from(this.#open, ([{ move }, databases]) => ({ ...move, databases }));
    for await (const finding of checkTables(this.#directory, this.#tenant, clusters)) findings.push(finding);
    for (const check of this.#checks) for await (const finding of check(data)) findings.push(finding);
    return findings;
  }
}
