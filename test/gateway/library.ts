import { once } from 'node:events';
import { createServer, type IncomingHttpHeaders, type IncomingMessage, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { text } from 'node:stream/consumers';
import { buildSubgraphSchema } from '@apollo/subgraph';
import { graphql, parse } from 'graphql';
import { onTestFinished } from 'vitest';
import { composeSupergraph } from '../../gateway/supergraph/compose-supergraph.ts';

const link = 'extend schema @link(url: "https://specs.apollo.dev/federation/v2.3", import: ["@key"])';

export const sdl = {
  books: `${link}
    scalar JSON
    type Query { book(id: ID!): Book, books(first: Int): BookConnection, echo(value: JSON): JSON }
    type Mutation { addBook(input: BookInput!): Book }
    type Book @key(fields: "id") { id: ID!, title: String, sequel: Book, similar(first: Int): BookConnection }
    type BookConnection { nodes: [Book!]! }
    input BookInput { title: String!, chapters: [ChapterInput!] }
    input ChapterInput { pages: Int! }`,
  ratings: `${link}
    type Query { average: Int }
    type Mutation { rate: Boolean }
    type Book @key(fields: "id") { id: ID!, stars: Int }`,
};

const resolvers = {
  books: {
    Query: {
      book: (_: unknown, book: object) => book,
      books: () => ({ nodes: [{ id: '1' }] }),
      echo: (_: unknown, args: { value: unknown }) => args.value,
    },
    Mutation: { addBook: () => ({ id: 'new' }) },
    Book: { title: ({ id }: { id: string }) => `Book ${id}` },
  },
  ratings: { Query: { average: () => 3 }, Book: { stars: () => 5 } },
};

type Name = keyof typeof sdl;
type Fault = (req: IncomingMessage, res: ServerResponse, answer: () => void) => unknown;

export function supergraphOf(books = '', ratings = '') {
  return composeSupergraph([
    { name: 'books', sdl: sdl.books, url: books && `${books}/graphql` },
    { name: 'ratings', sdl: sdl.ratings, url: ratings && `${ratings}/graphql` },
  ]);
}

export function executorOf(name: Name) {
  const schema = buildSubgraphSchema([{ typeDefs: parse(sdl[name]), resolvers: resolvers[name] }]);
  return async ({ query, variables }: { query: string; variables?: Readonly<Record<string, unknown>> }) =>
    graphql({ schema, source: query, variableValues: variables });
}

/** A subgraph on loopback until the test ends. `fault` takes over its GraphQL requests, and `probe` its probes. */
export async function startSubgraph(name: Name, port = 0) {
  const execute = executorOf(name);
  const server = createServer(async (req, res) => {
    if (req.url === '/health/ready') return subgraph.probe(req, res, () => res.end());
    const request = JSON.parse(await text(req));
    subgraph.calls.push({ headers: req.headers, query: request.query });
    subgraph.fault(req, res, async () => res.end(JSON.stringify(await execute(request))));
  });
  await once(server.listen(port, '127.0.0.1'), 'listening');
  const bound = (server.address() as AddressInfo).port;
  const subgraph = {
    port: bound,
    url: `http://127.0.0.1:${bound}`,
    calls: [] as { headers: IncomingHttpHeaders; query: string }[],
    connections: 0,
    fault: healthy,
    probe: healthy,
    stop: () => new Promise((resolve) => server.close(resolve).closeAllConnections()),
  };
  server.on('connection', () => subgraph.connections++);
  onTestFinished(async () => void (await subgraph.stop()));
  return subgraph;
}

export const healthy: Fault = (_req, _res, answer) => answer();
export const silent: Fault = () => {};
export const hangUp: Fault = (req) => req.socket.destroy();
export const replying =
  (status: number, body: unknown): Fault =>
  (_req, res) =>
    res.writeHead(status).end(typeof body === 'string' ? body : JSON.stringify(body));
