import { flushCompileCache } from 'node:module';
import { Command } from 'commander';
import { OperatorError } from '../../../shared/platform/operator-error.ts';
import { isGateway } from '../../dev/local/folder/data-folder.ts';
import type { BackendSettings } from '../../ops/subgraphs/registered-subgraphs.ts';
import { wholeNumber, withSettingsOptions, type SettingsOptions } from '../options.ts';
import { commandSettings, findCluster } from '../settings.ts';
import { exit, stopSignal } from '../terminal.ts';

interface ServeFlags extends SettingsOptions {
  port?: number;
  opsPort?: number;
  host?: string;
  supergraph?: string;
  rateLimit: boolean;
}

function settingsOf(flags: ServeFlags): BackendSettings {
  const overrides = Object.entries({
    'server.port': flags.port,
    'server.opsPort': flags.opsPort,
    'server.host': flags.host,
    'rateLimit.enabled': flags.rateLimit ? undefined : false,
  }).flatMap(([key, value]) => (value === undefined ? [] : [`${key}=${value}`]));
  const isOurs = flags.supergraph === undefined;
  return commandSettings(
    { ...flags, set: [...(flags.set ?? []), ...overrides] },
    { needsSecret: isOurs, needsStorage: isOurs },
  );
}

export function serveCommand(): Command {
  return withSettingsOptions(new Command('serve'))
    .description('run one production process')
    .argument('<what>', '"gateway", "all", or the name of a service')
    .option('--port <port>', 'port for GraphQL and health probes (default: 4000)', wholeNumber(0, 65_535))
    .option('--ops-port <port>', 'port for metrics and the console', wholeNumber(0, 65_535))
    .option('--host <address>', 'address to listen on (default: 127.0.0.1)')
    .option('--supergraph <file>', 'with "gateway": front this supergraph, with no storage or secret')
    .option('--no-rate-limit', 'switch off rate limits')
    .action(async (what: string, flags: ServeFlags) => {
      const { supergraph } = flags;
      if (supergraph !== undefined && what !== 'gateway')
        throw new OperatorError('--supergraph goes with "serve gateway" only.');
      const settings = settingsOf(flags);
      const { folder } = findCluster(flags, { assumeLocal: supergraph === undefined });
      const stop = stopSignal();
      const { serve } = await import('../../serve/serve.ts');

      const server = await Promise.race([
        serve(settings, what, {
          supergraph,
          reloadSettings: async () => settingsOf(flags),
          ownsProcess: true,
          localProcesses: () =>
            (folder?.readState().processes ?? []).map((it) => ({
              ...it,
              subgraph: isGateway(it) ? undefined : it.serves,
            })),
          loadConsoleExtension: async () => (await import('../../shop/console/shop-console.ts')).shopConsole,
        }),
        stop.requested,
      ]);
      if (server) {
        console.log(`Serving ${what} at ${server.url}`);
        // Node writes this cache at exit, which a killed process never reaches.
        flushCompileCache();
        await stop.requested;
        await server.close();
      }
      await exit(0);
    });
}
