import { pino } from 'pino';
import { expect, onTestFinished, test } from 'vitest';
import { settingsSchema } from '../../shared/config/settings.ts';
import { CacheLevels } from '../../shared/data/cache/cache-levels.ts';
import { ChangeFeed } from '../../shared/data/cache/change-feed.ts';
import { ReadWatch } from '../../shared/data/cache/read-watch.ts';
import { ShardCache } from '../../shared/data/cache/shard-cache.ts';
import { JobRunner } from '../../shared/data/jobs/job-runner.ts';
import { MAX_ACTIVITIES } from '../../shared/platform/telemetry/activity.ts';
import { timelineOf } from '../../shared/platform/telemetry/timeline.ts';
import { Tracer } from '../../shared/platform/telemetry/tracer.ts';
import { eventually } from '../kit/eventually.ts';
import { startCollector } from './start-collector.ts';

const settings = settingsSchema.parse({});
const logger = pino({ level: 'silent' });
const query = {
  id: 'q',
  table: { name: 'a.b' },
  kind: 'row',
  expression: () => ({ text: '', values: [] }),
  tags: () => [],
};
const explained = () => new Tracer(settings.tracing).beginOperation({}, true, performance.now())!;

async function openTracer(changes = {}) {
  const collector = await startCollector();
  const tracing = {
    ...settings.tracing,
    endpoint: collector.endpoint,
    encoding: 'json',
    ...changes,
  } as const;
  const tracer = await Tracer.open(tracing, 'test', logger);
  onTestFinished(async () => void (await tracer.close(), await collector.stop()));
  return { tracer, collector };
}

/** A cache whose database answers when the test says so. */
function heldCache() {
  const counts = { lru: 0, redis: 0, database: 0, joined: 0 };
  const gate = Promise.withResolvers<void>();
  const fetch = async (_query, keys, _lsn, report) => {
    report.choice = { node: { name: 'shard0b' }, reason: 'replica is caught up' };
    const statement = report.activity?.begin('sql', 'SELECT');
    await gate.promise;
    statement?.end();
    return { xmin: 10, json: keys.map(() => '1') };
  };
  const feed = new ChangeFeed(async () => ({
    snapshot: { xmax: 10, running: [], layout: 'a' },
    changes: [],
    unlogged: [],
    written: 0,
    inserted: 0,
  }));
  const cache = new ShardCache(
    fetch,
    { levels: new CacheLevels(settings.cache, undefined), feed, prefix: '' },
    counts,
    (load) => load,
  );
  function load(key: string, activity?, xid = 0) {
    const watch = activity && new ReadWatch(activity, query, 'shard0', key);
    const loaded = cache.load(query, key, { lsn: 0, xid }, 'any replica', watch);
    return watch?.until(loaded) ?? loaded;
  }
  return { load, counts, answer: gate.resolve };
}

test('a read that joins a load of an unobserved request says so, unless it had to read again', async () => {
  const { load, counts, answer } = heldCache();
  const [joiner, writer] = [explained(), explained()];
  const first = load('1');
  await eventually(() => counts.database === 1);
  const others = [load('1', joiner), load('1', writer, 10)];
  answer();
  await Promise.all([first, ...others]);

  const where = { source: 'database', node: 'shard0b', reason: 'replica is caught up' };
  expect(timelineOf(joiner).children).toMatchObject([{ details: { ...where, joined: true }, children: [] }]);
  expect(timelineOf(writer).children).toMatchObject([
    { details: { ...where, joined: undefined }, children: [{ kind: 'sql' }] },
  ]);
  expect(counts).toEqual({ lru: 0, redis: 0, database: 2, joined: 1 });
});

test('a batch of two requests is one span, to which the second links', async () => {
  const { tracer, collector } = await openTracer();
  const [a, b] = [0, 1].map(() => tracer.beginOperation({}, false, performance.now())!);
  const { load, answer } = heldCache();
  answer();
  await Promise.all([load('1', a), load('2', a), load('3', b)]);
  for (const root of [a, b]) {
    root.end();
    tracer.report(root);
  }
  await Promise.resolve().then(() => tracer.close());

  const statements = collector.spans.filter(({ name }) => name === 'sql SELECT');
  expect(statements).toHaveLength(1);
  const [{ traceId, spanId, parentSpanId }] = statements;
  expect(collector.spans.filter(({ name }) => name === 'read a.b')).toMatchObject([
    { spanId: parentSpanId, attributes: { 'shardweave.keys': 2, 'shardweave.batch_keys': 3 }, links: [] },
    { attributes: { 'shardweave.keys': 1, 'shardweave.batch_keys': 3 }, links: [{ traceId, spanId }] },
  ]);
});

test('a request records only so much, and says how much it left out', () => {
  const root = explained();
  for (let i = 0; i < MAX_ACTIVITIES + 5; i++) root.begin('step', 'a.b')?.end();
  const { children, details } = timelineOf(root);
  expect([children.length, details.omitted]).toEqual([MAX_ACTIVITIES, 5]);
});

const TRACE = '4bf92f3577b34da6a3ce929d0e0e4736';

test.each([
  [{ sampleRatio: 0 }, `00-${TRACE}-00f067aa0ba902b7-01`, TRACE],
  [{ sampleRatio: 1 }, `00-${TRACE}-00f067aa0ba902b7-00`, undefined],
  [{ sampleRatio: 0, followClients: false }, `00-${TRACE}-00f067aa0ba902b7-01`, undefined],
  [{ sampleRatio: 1, followClients: false }, `00-${TRACE}-00f067aa0ba902b7-00`, TRACE],
  [{ sampleRatio: 0 }, `01-${TRACE}-00f067aa0ba902b7-03-more`, TRACE],
  [{ sampleRatio: 0 }, `00-${TRACE}-00f067aa0ba902b7-01-more`, undefined],
  [{ sampleRatio: 1 }, `00-${'0'.repeat(32)}-00f067aa0ba902b7-00`, expect.stringMatching(/[1-9]/)],
  [{ endpoint: undefined }, `00-${TRACE}-00f067aa0ba902b7-01`, undefined],
])('samples by %j and %s', async (changes, traceparent, traceId) => {
  const { tracer } = await openTracer(changes);
  expect(tracer.beginOperation({ traceparent }, false, 0)?.recording.trace?.id).toEqual(traceId);
});

test('a worker’s job is a trace of its own, with the stack of its error and not the message', async () => {
  const { tracer, collector } = await openTracer();
  const handlers = new Map([['fail', { run: () => Promise.reject(new RangeError('A private value')) }]]);
  const runner = new JobRunner({ subgraph: 'a', handlers, peers: [], logger, tracer } as never);
  const queue = { replicaSet: { router: { onPrimary: async () => {} } } };
  await runner.runTaken(queue as never, { name: 'acme' } as never, 'a.fail', { id: '1' } as never);
  await tracer.close();
  expect(collector.spans).toMatchObject([{ name: 'job a.fail', status: { code: 2, message: 'RangeError' } }]);
  expect(JSON.stringify(collector.spans)).toContain('activities.test.ts');
  expect(JSON.stringify(collector.spans)).not.toContain('private');
});
