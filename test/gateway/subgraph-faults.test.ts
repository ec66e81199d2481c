import { expect, test } from 'vitest';
import { scopeFromHeaders } from '../../shared/request/scope-headers.ts';
import { eventually } from '../kit/eventually.ts';
import { executorOf, hangUp, healthy, replying, silent, startSubgraph, supergraphOf } from './library.ts';
import {
  memoryStore,
  secret,
  startEdge,
  startStandAlone,
  startWithStore,
  tenantNamed,
} from './start-edge.ts';

const BOOK = '{ book(id: 1) { title stars } }';
const ADD = 'mutation { addBook(input: { title: "a" }) { id } }';

test('a dead subgraph fails only its fields, shows no address, and is used again once it is back', async () => {
  const { ask, send, ratings } = await startWithStore();
  await ratings.stop();
  const { status, data, error, text } = await ask(BOOK);
  expect([status, data, error.extensions.code]).toEqual([
    200,
    { book: { title: 'Book 1', stars: null } },
    'UNAVAILABLE',
  ]);
  await eventually(async () => (await send('/health')).json.dependencies.ratings.status === 'unhealthy');
  const health = await send('/health');
  expect([health.status, health.json.status, (await send('/health/ready')).status]).toEqual([
    200,
    'degraded',
    200,
  ]);
  expect(text + health.text).not.toMatch(new RegExp(`127.0.0.1|${ratings.port}`));

  await startSubgraph('ratings', ratings.port);
  await eventually(async () => (await ask(BOOK)).data.book.stars === 5);
});

test.each([
  ['a dropped connection', hangUp],
  ['a proxy error', replying(502, '<html>')],
  ['a broken body', replying(200, '{"errors":7}')],
])('after %s a query is retried, and a mutation is in doubt and is not', async (_, fault) => {
  const { ask, books } = await startStandAlone();
  books.fault = (...call) => (books.calls.length === 3 ? healthy : fault)(...call);
  expect((await ask(BOOK)).json).toEqual({ data: { book: { title: 'Book 1', stars: 5 } } });
  expect((await ask(ADD)).error.extensions).toMatchObject({ code: 'UNAVAILABLE', inDoubt: true });
  expect(books.calls.filter(({ query }) => query.startsWith('mutation'))).toHaveLength(1);
});

test('a mutation that never left is not in doubt', async () => {
  const { ask, books } = await startStandAlone();
  await books.stop();
  expect((await ask(ADD)).error.extensions).toEqual({ code: 'UNAVAILABLE', serviceName: 'books' });
});

test('after a mutation in doubt, the rest of the operation asks for a primary', async () => {
  const { ask, books, ratings } = await startWithStore();
  books.fault = hangUp;
  await ask('mutation { addBook(input: { title: "a" }) { id } rate }');
  await ask('mutation { rate }');
  const scopes = await Promise.all(
    ratings.calls.map(({ headers }) => scopeFromHeaders(headers, tenantNamed)),
  );
  expect(scopes.map(({ positions }) => positions.incomplete)).toEqual([true, false]);
});

test('a call ends at its deadline, over HTTP and in process', async () => {
  const ratings = await startSubgraph('ratings');
  ratings.fault = silent;
  const local = new Map([['books', { execute: () => new Promise<never>(() => {}) }]]);
  const { ask } = await startEdge(
    { secret, subgraphCalls: { timeoutMs: 100 } },
    { supergraph: { sdl: supergraphOf('', ratings.url) }, store: memoryStore(), local },
  );
  expect((await ask('{ average }')).error.extensions.code).toBe('UNAVAILABLE');
  expect((await ask(ADD)).error.extensions.inDoubt).toBe(true);
});

test('a subgraph in the process gets the scope itself', async () => {
  const local = new Map([
    [
      'books',
      {
        execute: (request, scope) => (
          scope.positions.advance('s0', { epoch: 1, timeline: 1, lsn: 9, xid: 9 }),
          executorOf('books')(request)
        ),
      },
    ],
    ['ratings', { execute: executorOf('ratings') }],
  ]);
  const { ask } = await startEdge(
    { secret },
    { supergraph: { sdl: supergraphOf() }, store: memoryStore(), local },
  );
  const { data, headers } = await ask('mutation { addBook(input: { title: "a" }) { stars } }');
  expect(data.addBook.stars).toBe(5);
  expect(headers).toHaveProperty('x-consistency-token');
});

test('a frozen subgraph fails its calls long before their deadline, and serves again when it thaws', async () => {
  const { ask, ratings } = await startWithStore({ subgraphCalls: { timeoutMs: 3_600_000, probeMs: 200 } });
  const held: (() => void)[] = [];
  ratings.fault = ratings.probe = (_req, _res, answer) => held.push(answer);
  expect((await ask('{ average }')).error.extensions.code).toBe('UNAVAILABLE');
  const sent = ratings.calls.length;
  expect((await ask('{ average }')).error.extensions.code).toBe('UNAVAILABLE');
  expect(ratings.calls).toHaveLength(sent);

  ratings.fault = ratings.probe = healthy;
  for (const answer of held) answer();
  await eventually(async () => (await ask('{ average }')).data.average === 3);
});

test('calls spread over instances, leave one that drains, and none fails when one dies', async () => {
  const [a, b, c, ratings] = await Promise.all(
    (['books', 'books', 'books', 'ratings'] as const).map((name) => startSubgraph(name)),
  );
  const { ask, send } = await startEdge(
    { secret, subgraphs: { books: { urls: [a.url, b.url, `${c.url}/`] }, ratings: { urls: [ratings.url] } } },
    { supergraph: { sdl: supergraphOf() }, store: memoryStore() },
  );
  const sixTimes = async (query: string) => {
    for (let i = 0; i < 6; i++) expect((await ask(query)).error).toBeUndefined();
  };
  await sixTimes(BOOK);
  expect([a, b, c].map(({ calls }) => calls.length)).toEqual([2, 2, 2]);

  a.probe = replying(503, '');
  await eventually(async () => (await send('/health')).json.dependencies.books.ready === 2);
  await b.stop();
  await sixTimes(BOOK);
  await sixTimes(ADD);
  expect([a, b, c].map(({ calls }) => calls.length)).toEqual([2, 2, 14]);
});

test('a stand-alone gateway calls the URLs of its settings, as foreign ones', async () => {
  const [a, b] = await Promise.all([startSubgraph('books'), startSubgraph('books')]);
  const { ask, books } = await startStandAlone({
    secret,
    subgraphs: { books: { urls: [a.url, `${b.url}/v2`] } },
  });
  const paths = new Set<unknown>();
  a.fault = b.fault = (req, _res, answer) => (paths.add(req.url), answer());
  for (let i = 0; i < 2; i++) expect((await ask(BOOK)).error).toBeUndefined();
  expect([paths, books.calls]).toEqual([new Set(['/graphql', '/v2']), []]);
  expect(a.calls[0].headers).not.toHaveProperty('x-shardweave-key');
  await a.stop();
  for (let i = 0; i < 2; i++) expect((await ask(BOOK)).error).toBeUndefined();
});

test('the breaker opens on failures of the subgraph, not of the request', async () => {
  const { ask, ratings } = await startStandAlone({
    subgraphCalls: { retries: 0, breakerFailures: 2, breakerMs: 3_600_000 },
  });
  for (const [status, calls] of [
    [413, 4],
    [503, 6],
  ] as const) {
    ratings.fault = replying(status, 'no');
    for (let i = 0; i < 4; i++) expect((await ask('{ average }')).error.extensions.code).toBe('UNAVAILABLE');
    expect(ratings.calls).toHaveLength(calls);
  }
  expect((await ask('{ book(id: 1) { title } }')).error).toBeUndefined();
});

test('an open breaker closes after a good trial', async () => {
  const { ask, ratings } = await startStandAlone({ subgraphCalls: { breakerFailures: 1, breakerMs: 50 } });
  ratings.fault = hangUp;
  expect((await ask('{ average }')).data.average).toBeNull();
  ratings.fault = healthy;
  await eventually(async () => (await ask('{ average }')).data.average === 3);
});

test('beyond capacity, calls and then whole requests are shed', async () => {
  const { ask, books, ratings } = await startStandAlone({
    gateway: { maxInFlight: 2 },
    subgraphCalls: { maxInFlight: 1 },
  });
  const held: (() => void)[] = [];
  ratings.fault = books.fault = (_req, _res, answer) => held.push(answer);
  const first = ask('{ average }');
  await eventually(() => held.length === 1);
  expect((await ask('{ average }')).error.extensions.code).toBe('UNAVAILABLE');
  const second = ask('{ book(id: 1) { id } }');
  await eventually(() => held.length === 2);
  const shed = await ask('{ __typename }');
  expect([shed.status, shed.headers['retry-after'], shed.error.extensions.code]).toEqual([
    503,
    '1',
    'UNAVAILABLE',
  ]);
  for (const answer of held) answer();
  expect([(await first).error, (await second).error, (await ask('{ __typename }')).error]).toEqual([
    undefined,
    undefined,
    undefined,
  ]);
});

test('closing lets an operation make its remaining calls', async () => {
  const { ask, books, close } = await startWithStore();
  const held = Promise.withResolvers<() => void>();
  books.fault = (_req, _res, answer) => held.resolve(answer);
  const inFlight = ask(BOOK);
  const release = await held.promise;
  const closed = close();
  release();
  expect((await inFlight).data.book.stars).toBe(5);
  await closed;
});
