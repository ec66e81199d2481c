import { ApolloServer, type BaseContext } from '@apollo/server';
import type { GatewayInterface } from '@apollo/server-gateway-interface';
import { GraphQLError } from 'graphql';
import type { Logger } from 'pino';
import { quietApolloPlugins } from '../../shared/subgraph/calls/apollo-server.ts';

/** An Apollo Server that takes nothing from the environment, reports to nobody, and leaves its errors unformatted. */
export function createApolloServer<Context extends BaseContext>(
  gateway: GatewayInterface,
  introspection: boolean,
  logger: Logger,
): ApolloServer<Context> {
  return new ApolloServer<Context>({
    gateway,
    logger,
    nodeEnv: 'production',
    introspection,
    // "Did you mean" would spell out the schema that was just hidden.
    hideSchemaDetailsFromClientErrors: !introspection,
    includeStacktraceInErrorResponses: false,
    stopOnTerminationSignals: false,
    persistedQueries: false,
    documentStore: null,
    validationOptions: { maxErrors: 20 },
    formatError: (formatted, error) => (error instanceof GraphQLError ? error : formatted),
    plugins: quietApolloPlugins(),
  });
}
