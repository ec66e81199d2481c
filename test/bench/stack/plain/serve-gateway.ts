import { readFileSync } from 'node:fs';
import { RemoteGraphQLDataSource } from '@apollo/gateway';
import { ApolloServer } from '@apollo/server';
import { startStandaloneServer } from '@apollo/server/standalone';
import { createStockGateway } from '../../../../gateway/execution/federation.ts';
import { composeSupergraph } from '../../../../gateway/supergraph/compose-supergraph.ts';
import { AccessTokens } from '../../../../shared/request/access-tokens.ts';
import type { PlainConfig } from './serve-plain.ts';

const [port = '', file = ''] = process.argv.slice(2);
const { subgraphs, settings, tenant } = JSON.parse(readFileSync(file, 'utf8')) as PlainConfig;
const tokens = new AccessTokens(settings);
const gateway = createStockGateway({
  supergraphSdl: composeSupergraph(subgraphs),
  buildService: ({ url }) =>
    new RemoteGraphQLDataSource<{ userId?: string }>({
      url,
      willSendRequest({ request, context }) {
        if (context.userId) request.http?.headers.set('x-user-id', String(context.userId));
      },
    }),
});
await startStandaloneServer(new ApolloServer({ gateway }), {
  listen: { host: '127.0.0.1', port: Number(port) },
  async context({ req }) {
    const token = req.headers.authorization?.slice('Bearer '.length);
    return { userId: token && (await tokens.verify(tenant, token)).userId };
  },
});
