import type { ConsoleHandler } from '../../shared/platform/http/ops-server.ts';
import { AccessTokens } from '../../shared/request/access-tokens.ts';
import { dataRoutes } from '../shop/console/data-routes.ts';
import { ApiClient } from './api/api-client.ts';
import { Assets } from './assets/assets.ts';
import type { ConsoleParts } from './console-parts.ts';
import { currentSettings } from './current-settings.ts';
import { explainRoutes } from './explain/explain-routes.ts';
import { ConsoleEndpoint } from './http/console-endpoint.ts';
import { jobRoutes } from './jobs/job-routes.ts';
import { locateRoutes } from './locate/locate-routes.ts';
import { overviewRoutes } from './overview/overview-routes.ts';
import { Doorway } from './sign-in/doorway.ts';
import { sessionRoutes } from './sign-in/session-routes.ts';
import { Sessions } from './sign-in/sessions.ts';
import { SignInLinks } from './sign-in/sign-in-links.ts';
import { tenantRoutes } from './tenants/tenant-routes.ts';

/** The console's composition root. */
export function createConsole(parts: ConsoleParts, instance: string): ConsoleHandler {
  const { storage, gateway, logger } = parts;
  const settings = currentSettings(parts);
  const api = new ApiClient(gateway, storage.settings);
  const sessions = new Sessions();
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
