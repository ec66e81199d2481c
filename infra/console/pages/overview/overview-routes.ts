import { LRUCache } from 'lru-cache';
import type { Logger } from 'pino';
import type { GatewayView } from '../../../../gateway/start-gateway.ts';
import type { Storage } from '../../../../shared/data/storage.ts';
import type { ReshardProgress } from '../../../../shared/data/topology/reshard-state.ts';
import { OperatorError } from '../../../../shared/platform/operator-error.ts';
import type { Tenant } from '../../../../shared/request/tenant.ts';
import { clusterStatus } from '../../../ops/status/cluster-status.ts';
import type { BackendSettings } from '../../../ops/subgraphs/registered-subgraphs.ts';
import type { ConsoleRoutes, Visit } from '../../http/visit.ts';
import { badge, bar, card, notice } from '../../ui/components.ts';
import { formats } from '../../ui/formats.ts';
import { html, type Html } from '../../ui/html.ts';
import type { ConsolePage } from '../../ui/page.ts';
import { describeDatabases, watchDatabases, withSilentNodes } from './databases.ts';
import { Latest } from './latest.ts';
import { describeCaches, healthNotice, topologyCard } from './picture.ts';
import { surveyProcesses, type Peers } from './processes.ts';
import { countRows, rowsCard, type ShardRows } from './shard-rows.ts';
import { trafficCharts } from './traffic-charts.ts';
import { readProcesses, TrafficHistory } from './traffic-history.ts';

const PROCESSES_FRESH_MS = 1500;
/** Longer than it takes to give up on a frozen process, or a page that is reloaded would be one look behind. */
const PROCESSES_WAIT_MS = 2500;
const ROWS_FRESH_MS = 7000;

function reshardCard(progress: ReshardProgress): Html {
  const { cluster, from, to, phase, running, rowsDone, rowsTotal, rowsPerSecond, secondsLeft } = progress;
  const pace =
    running &&
    secondsLeft !== null &&
    `, ${formats.number(rowsPerSecond)} a second, ${formats.duration(secondsLeft * 1000)} left`;
  const body = html`<div class="card-body grid gap-3">
    <p class="flex flex-wrap items-center gap-2">
      ${badge(running ? 'good' : 'warn', formats.word(phase))}
      ${rowsTotal > 0 && html`<span>${formats.number(rowsDone)} of ${formats.number(rowsTotal)} rows${pace}</span>`}
    </p>
    ${rowsTotal > 0 && bar(0, rowsDone / rowsTotal)}
    ${!running && html`<p class="text-warn">Its coordinator has stopped. Run "shardweave reshard ${phase === 'aborting' ? '--abort' : `--to ${to}`}" again.</p>`}
  </div>`;
  return card(
    `Resharding ${cluster} from ${from} to ${to} shards`,
    body,
    `Since ${formats.instant(progress.startedAt)}`,
  );
}

const LIVE_SWITCH = html`<noscript><p class="text-muted">Reload to update.</p></noscript>
  <button class="button" type="button" x-data="polling" x-cloak x-on:click="paused = !paused">
    <span class="dot" x-bind:data-tone="paused ? 'neutral' : 'good'"></span>
    <span x-text="paused ? 'Resume updates' : 'Pause updates'">Pause updates</span>
  </button>`;

export function overviewRoutes(
  storage: Storage,
  gateway: GatewayView,
  peers: () => Peers,
  settings: () => Promise<BackendSettings>,
  logger: Logger,
): ConsoleRoutes {
  // Each question has its own deadline, so one frozen part hides nothing about the others.
  const processes = new Latest(
    () => PROCESSES_FRESH_MS,
    async () => surveyProcesses(peers(), storage, gateway),
    PROCESSES_WAIT_MS,
  );
  const databases = watchDatabases(
    async () => clusterStatus(await settings()),
    () => JSON.stringify([processes.last?.nodeStates, storage.directory.snapshot?.topologies]),
  );
  const traffic = new TrafficHistory(() => readProcesses(peers(), storage, gateway), logger);
  const rowsByTenant = new LRUCache<string, Latest<ShardRows[] | undefined>>({ max: 20 });

  function rowsOf(tenant: Tenant): Promise<ShardRows[] | undefined> {
    const count = async (): Promise<ShardRows[] | undefined> => {
      const status = await databases.get();
      const { snapshot } = storage.directory;
      return status && snapshot && countRows(await settings(), status, snapshot, tenant);
    };
    const rows = rowsByTenant.get(tenant.id) ?? new Latest(() => ROWS_FRESH_MS, count);
    rowsByTenant.set(tenant.id, rows);
    return rows.get();
  }

  async function overview(visit: Visit): Promise<ConsolePage> {
    const history = traffic.look();
    const failures = new Set<string>();
    const note = (err: unknown): undefined => {
      if (!(err instanceof OperatorError)) logger.error({ err }, 'The console cannot survey the cluster');
      failures.add(err instanceof OperatorError ? err.message : "The gateway's log has the cause.");
    };
    // First, since what they have seen decides whether the databases are asked again.
    const running = await processes.get().catch(note);
    const [status, rows] = await Promise.all([databases.get().catch(note), rowsOf(visit.tenant).catch(note)]);
    const picture = {
      gateways: running?.gateways,
      subgraphs: running?.subgraphs,
      caches: describeCaches(storage),
      groups:
        status &&
        describeDatabases(
          withSilentNodes(status, running?.silent ?? new Set()),
          storage.directory.snapshot,
          running?.behind ?? new Set(),
        ),
    };
    const body = html`<div
      id="live"
      class="flex flex-col gap-4"
      hx-get="${visit.href('/overview')}"
      hx-trigger="every 2s"
      hx-select="#live"
      hx-swap="outerMorph"
      hx-sync="drop"
      hx-config="timeout:10s"
    >
      ${failures.size > 0 && notice('bad', 'Part of the cluster cannot be surveyed.', [...failures].join(' '))}
      ${healthNotice(picture)} ${status?.reshard && reshardCard(status.reshard)}
      ${trafficCharts(history.intervals, history.processes, peers().isWhole)} ${topologyCard(picture)}
      ${rowsCard(visit.tenant.name, rows)}
    </div>`;
    return { title: 'Overview', actions: LIVE_SWITCH, body };
  }

  return { 'GET /overview': overview };
}
