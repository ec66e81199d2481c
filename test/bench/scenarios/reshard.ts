import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { withConnection } from '../../../infra/ops/cluster/nodes.ts';
import { migrateShard } from '../../../infra/ops/migrate/migrate-shard.ts';
import { subgraphsOf } from '../../../infra/ops/subgraphs/stored-subgraphs.ts';
import { eventually } from '../../kit/eventually.ts';
import { shop } from '../../kit/shop.ts';
import { fillShards, ROWS_PER_USER } from '../../reshard/fill-shards.ts';
import { startWithSpares, type SparedBackend } from '../../reshard/start-with-spares.ts';
import { measure, runWatched } from '../import/measure.ts';
import { copyPipe } from '../reshard/copy-pipe.ts';
import { underWrites } from '../reshard/under-writes.ts';
import type { Ratio, Scenario } from '../scenario.ts';

const [FROM, TO] = [3, 4];
const [MOVES, STAYS] = [3, 12];
const NODES = ['shard0a', 'shard1a', 'shard2a', 'shard3a'];
const TWIN = 'twin';
const ROWS = { full: [100_000, 1_000_000], quick: [100_000], smoke: [1000] };
const whole = (value: number) => Math.round(value).toLocaleString('en');

const onServer = (url: string, statements: string[]) =>
  withConnection(url, { database: 'postgres' }, async (connection) => {
    for (const text of statements) await connection.rows(text);
  });

/** A second database on each shard with the same rows, so that the pipe and the reshard start alike. */
async function makeTwins({ settings }: SparedBackend) {
  const twins = settings.clusters.main!.shards.map(async ({ name, nodes }, residue) => {
    const { url } = nodes[0]!;
    if (residue < FROM) {
      await onServer(url, [
        'alter database shardweave allow_connections false',
        `select pg_terminate_backend(pid, 10000) from pg_stat_activity where datname = 'shardweave'`,
        `create database ${TWIN} template shardweave strategy file_copy`,
        'alter database shardweave allow_connections true',
      ]);
    } else {
      const ownership = { epoch: 1, modulus: FROM, residue };
      await migrateShard({
        shard: name,
        url,
        database: TWIN,
        ownership,
        subgraphs: (await subgraphsOf(settings)).get('main')!,
      });
    }
    return new URL(`/${TWIN}`, url).href;
  });
  return Promise.all(twins);
}

async function compareWithPipe(rows: number, folder: string) {
  const backend = await startWithSpares({ shards: FROM, spares: TO - FROM });
  try {
    await fillShards(backend, rows / ROWS_PER_USER);
    const twins = await makeTwins(backend);
    await eventually(() => shop(backend, { token: backend.admin }).ok('{ users { totalCount } }'));
    for (const url of [...twins, backend.settings.directory!.nodes[0]!.url])
      await onServer(url, ['alter system set fsync = on', 'select pg_reload_conf()', 'checkpoint']);
    const servers = NODES.map((node) => backend.pid(node)!);
    let piped = 0;
    const pipe = await underWrites(backend, [MOVES, STAYS], () =>
      measure(servers, async () => (piped = await copyPipe(twins, FROM, TO))),
    );
    for (const url of twins) await onServer(url, [`drop database ${TWIN} with (force)`, 'checkpoint']);

    const config = join(folder, 'config.json');
    writeFileSync(config, JSON.stringify(backend.settings));
    let run!: Awaited<ReturnType<typeof runWatched>>;
    const ours = await underWrites(backend, [MOVES, STAYS], () =>
      measure(
        servers,
        async () => (run = await runWatched(['reshard', '--to', String(TO), '--config', config])),
      ),
    );
    const { rowsMoved, copySeconds, longestPauseMs } = run.result as Record<
      'rowsMoved' | 'copySeconds' | 'longestPauseMs',
      number
    >;
    if (rowsMoved !== piped) throw new Error(`The pipe moved ${piped} rows, and the reshard ${rowsMoved}.`);

    const name = `${whole(rows)} rows`;
    const ratios: Ratio[] = [
      {
        name: `${name}: the copy's rate to the pipe's`,
        measured: pipe.result.seconds / copySeconds,
        atLeast: 0.5,
      },
      {
        name: `${name}: the whole command's rate to the pipe's`,
        measured: pipe.result.seconds / ours.result.seconds,
      },
      { name: `${name}: the same, by CPU time`, measured: pipe.result.cpuSeconds / ours.result.cpuSeconds },
      {
        name: `${name}: 1 s to the slowest request`,
        measured: 1000 / Math.max(...ours.slowestMs),
        atLeast: 1,
      },
    ];
    const note =
      `${name}, of which ${whole(piped)} move: pipe ${whole(piped / pipe.result.seconds)} rows/s; ` +
      `copy ${whole(piped / copySeconds)} rows/s; whole command ${ours.result.seconds.toFixed(1)} s in ${whole(run.peakMb)} MB; ` +
      `longest fence ${longestPauseMs} ms; slowest request of a user who moves ${ours.slowestMs[0]} ms, ` +
      `of one who stays ${ours.slowestMs[1]} ms, and beside the pipe ${Math.max(...pipe.slowestMs)} ms.`;
    console.error(note);
    return { ratios, note };
  } finally {
    await backend.stop();
  }
}

export default {
  title: 'Resharding beside a plain COPY pipe',
  async run(effort, folder) {
    const results = [];
    for (const rows of ROWS[effort.size]) results.push(await compareWithPipe(rows, folder));
    return {
      measurements: [],
      ratios: results.flatMap(({ ratios }) => ratios),
      notes: results.map(({ note }) => note),
    };
  },
} satisfies Scenario;
