import { createHash } from 'node:crypto';
import { mkdtempSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { composeSupergraph } from '../../gateway/supergraph/compose-supergraph.ts';
import { OperatorError } from '../../shared/platform/operator-error.ts';
import { eventually } from '../kit/eventually.ts';
import { sdl, startSubgraph, supergraphOf } from './library.ts';
import { startEdge, startStandAlone } from './start-edge.ts';

const BOOK = '{ book(id: 1) { title stars } }';
const persisted = (sha256Hash: string) => ({ persistedQuery: { version: 1, sha256Hash } });

function scratchFile(content: string) {
  const folder = mkdtempSync(join(tmpdir(), 'shardweave-edge-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  writeFileSync(join(folder, 'file'), content);
  return join(folder, 'file');
}

describe('persisted queries', () => {
  test('a client registers a query and then sends only its hash', async () => {
    const { post } = await startStandAlone();
    const extensions = persisted(createHash('sha256').update(BOOK).digest('hex'));
    expect((await post({ extensions, query: '{ average }' })).status).toBe(400);
    expect((await post({ extensions })).error.message).toBe('PersistedQueryNotFound');
    await post({ extensions, query: BOOK });
    expect((await post({ extensions })).data.book.stars).toBe(5);
  });

  test.each([[{ operations: [{ id: 'one', body: BOOK }] }], [{ one: BOOK }]])(
    'a manifest admits nothing else: %j',
    async (manifest) => {
      const { post, ask } = await startStandAlone({
        persistedQueries: { manifest: scratchFile(JSON.stringify(manifest)) },
      });
      expect((await post({ extensions: persisted('one') })).data.book.stars).toBe(5);
      expect((await ask(BOOK)).data.book.stars).toBe(5);
      const extensions = persisted(createHash('sha256').update('{ average }').digest('hex'));
      expect((await post({ extensions, query: '{ average }' })).error.extensions.code).toBe('FORBIDDEN');
      expect((await post({ extensions })).error.extensions.code).toBe('PERSISTED_QUERY_NOT_FOUND');
    },
  );
});

describe('a supergraph file', () => {
  test('is reloaded with no dropped request, and a bad version is ignored', async () => {
    const [books, ratings, moved] = await Promise.all([
      startSubgraph('books'),
      startSubgraph('ratings'),
      startSubgraph('books'),
    ]);
    const file = scratchFile(supergraphOf(books.url, ratings.url));
    const { ask, send } = await startEdge({}, { supergraph: { file } });
    await ask(BOOK);

    writeFileSync(file, 'type Query {');
    await eventually(async () => (await send('/health')).json.dependencies.supergraph.status === 'degraded');
    expect((await ask(BOOK)).data.book.stars).toBe(5);

    const held = Promise.withResolvers<() => void>();
    books.fault = (_req, _res, answer) => held.resolve(answer);
    const inFlight = ask(BOOK);
    const release = await held.promise;
    writeFileSync(
      `${file}.new`,
      composeSupergraph([{ name: 'books', sdl: sdl.books, url: `${moved.url}/graphql` }]),
    );
    renameSync(`${file}.new`, file);
    await eventually(async () => (await send('/health')).json.status === 'healthy');
    release();

    expect((await inFlight).json).toEqual({ data: { book: { title: 'Book 1', stars: 5 } } });
    expect((await ask(BOOK)).error.extensions.code).toBe('GRAPHQL_VALIDATION_FAILED');
    expect((await ask('{ book(id: 2) { title } }')).data.book.title).toBe('Book 2');
    expect(moved.calls).toHaveLength(1);
  });

  test.each([
    [() => '/no/such/file', /Cannot read the supergraph \/no\/such\/file/],
    [() => scratchFile(sdl.books), /is not usable. It names no subgraph/],
    [() => scratchFile(supergraphOf()), /"books" has no http or https URL/],
  ])('that cannot be used stops the start with advice: %#', async (file, message) => {
    const failure = await startEdge({}, { supergraph: { file: file() } }).catch((error) => error);
    expect(failure).toBeInstanceOf(OperatorError);
    expect(failure.message).toMatch(message);
  });

  test('composition errors name the subgraph and the line', () => {
    const clash = { name: 'more', sdl: `${sdl.ratings}\nextend type Book { title: Int }` };
    expect(() => composeSupergraph([{ name: 'books', sdl: sdl.books }, clash])).toThrow(
      /Book\.title[\s\S]*more, line 5/,
    );
    expect(() => composeSupergraph([{ name: 'more', sdl: '\ntype {' }])).toThrow(
      /"more" does not parse.*line 2/,
    );
  });
});
