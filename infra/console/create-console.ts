import type { Logger } from 'pino';
import type { GatewayView } from '../../gateway/start-gateway.ts';
import type { Settings } from '../../shared/config/settings.ts';
import type { Storage } from '../../shared/data/storage.ts';
import type { ConsoleHandler } from '../../shared/platform/http/ops-server.ts';
import { AccessTokens } from '../../shared/request/access-tokens.ts';
import type { DataFolder } from '../dev/local/folder/data-folder.ts';
import { dataRoutes } from '../shop/console/shop-console.ts';
import { Assets } from './assets/assets.ts';
import { ConsoleEndpoint } from './http/console-endpoint.ts';
import { Doorway, sessionRoutes } from './http/doorway.ts';
import { explainRoutes } from './pages/explain.ts';
import { jobRoutes } from './pages/jobs.ts';
import { locateRoutes } from './pages/locate.ts';
import { overviewRoutes } from './pages/overview/overview-routes.ts';
import { tenantRoutes } from './pages/tenant-routes.ts';
import { ApiClient } from './session/api-client.ts';
import { ConsoleSessions } from './session/sessions.ts';
import { SignInLinks } from './session/sign-in-links.ts';

/** What the console is given by the process that serves it. */
export interface ConsoleParts {
  readonly storage: Storage;
  readonly gateway: GatewayView;
  readonly logger: Logger;
  /** Set in a local cluster, whose other processes it names. */
  readonly folder: DataFolder | undefined;
  readonly reloadSettings: (() => Promise<Settings>) | undefined;
}

/** Gives the settings, read again whenever the topology has changed: a reshard adds shards to them. */
export function currentSettings({ storage, reloadSettings, logger }: ConsoleParts): () => Promise<Settings> {
  let known: { topologies: string; settings: Promise<Settings> } | undefined;
  const read = async (): Promise<Settings> => {
    try {
      return (await reloadSettings?.()) ?? storage.settings;
    } catch (err) {
      logger.warn({ err }, 'The console cannot read the settings again');
      return storage.settings;
    }
  };
  return () => {
    const topologies = JSON.stringify(storage.directory.snapshot?.topologies ?? {});
    if (known?.topologies !== topologies) known = { topologies, settings: read() };
    return known.settings;
  };
}

/** The console's composition root. */
export function createConsole(parts: ConsoleParts, instance: string): ConsoleHandler {
  const { storage, gateway, logger } = parts;
  const settings = currentSettings(parts);
  const api = new ApiClient(gateway, storage.settings);
  const sessions = new ConsoleSessions();
  const links = new SignInLinks(storage.settings, instance);
  const doorway = new Doorway({ storage, api, tokens: new AccessTokens(storage.settings) }, links, sessions);
  const routes = [
    ...sessionRoutes(sessions),
    ...overviewRoutes(parts, settings),
    ...explainRoutes(),
    ...locateRoutes(storage),
    ...dataRoutes(),
    ...tenantRoutes(storage, settings),
    ...jobRoutes(settings),
  ];
  const endpoint = new ConsoleEndpoint({
    storage,
    logger,
    api,
    assets: new Assets(),
    doorway,
    routes,
  });
  return (req, res) => endpoint.handle(req, res);
}
