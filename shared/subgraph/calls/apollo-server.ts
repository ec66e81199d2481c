import type { ApolloServerPlugin } from '@apollo/server';
import * as disabled from '@apollo/server/plugin/disabled';

/** Switches off all that Apollo Server installs by itself, some of which reports to Apollo if the environment says so. */
export function quietApolloPlugins(): ApolloServerPlugin[] {
  return [
    disabled.ApolloServerPluginCacheControlDisabled(),
    disabled.ApolloServerPluginInlineTraceDisabled(),
    disabled.ApolloServerPluginLandingPageDisabled(),
    disabled.ApolloServerPluginSchemaReportingDisabled(),
    disabled.ApolloServerPluginUsageReportingDisabled(),
  ];
}
