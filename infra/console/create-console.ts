import type { Logger } from 'pino';
import type { GatewayView } from '../../gateway/start-gateway.ts';
import type { Storage } from '../../shared/data/storage.ts';
import { Directory } from '../../shared/data/topology/directory.ts';
import type { ConsoleHandler } from '../../shared/platform/http/ops-server.ts';
import { AccessTokens } from '../../shared/request/access-tokens.ts';
import type { BackendSettings } from '../ops/subgraphs/registered-subgraphs.ts';
import { Assets } from './assets/assets.ts';
import { ConsoleEndpoint } from './http/console-endpoint.ts';
import { Doorway, sessionRoutes } from './http/doorway.ts';
import type { Section } from './http/frame.ts';
import type { ConsoleRoutes } from './http/visit.ts';
import { explainRoutes } from './pages/explain.ts';
import { jobRoutes } from './pages/jobs.ts';
import { locateRoutes, type AccountFinder } from './pages/locate.ts';
import { overviewRoutes } from './pages/overview/overview-routes.ts';
import { findPeers, type LoopbackProcess, type Peers } from './pages/overview/processes.ts';
import { tenantRoutes } from './pages/tenant-routes.ts';
import { Admins, type PasswordSignIn } from './session/admins.ts';
import { ApiClient } from './session/api-client.ts';
import { ConsoleSessions } from './session/sessions.ts';
import { SignInLinks } from './session/sign-in-links.ts';
import { icon } from './ui/icon.ts';

/** What the console shows of particular subgraphs. Its own pages know none by name. */
export interface ConsoleExtension {
  /** Listed under "Data". The admin of one tenant lands on the first. */
  readonly sections: readonly Omit<Section, 'group'>[];
  readonly routes: ConsoleRoutes;
  /** Operations for Explain, by title. Those that the schema lacks a field for are not offered. */
  readonly examples: Readonly<Record<string, string>>;
  readonly accounts?: AccountFinder;
  readonly passwordSignIn?: PasswordSignIn;
}

/** What the process that serves the console gives to `createConsole`, which hands each page what it uses. */
export interface ConsoleOptions {
  readonly settings: BackendSettings;
  readonly storage: Storage;
  readonly gateway: GatewayView;
  readonly logger: Logger;
  readonly reloadSettings?: (() => Promise<BackendSettings>) | undefined;
  /** In a local cluster: all its processes, this one too. */
  readonly localProcesses?: () => readonly LoopbackProcess[];
  /** Called when the console is first opened. */
  readonly loadConsoleExtension?: () => Promise<ConsoleExtension>;
}

const NO_EXTENSION: ConsoleExtension = { sections: [], routes: {}, examples: {} };

function sectionsWith(data: ConsoleExtension['sections']): Section[] {
  return [
    { group: 'Observe', title: 'Overview', path: '/overview', icon: icon('overview'), operatorOnly: true },
    { group: 'Observe', title: 'Explain', path: '/explain', icon: icon('explain') },
    { group: 'Observe', title: 'Find a user', path: '/locate', icon: icon('locate') },
    ...data.map((section) => ({ group: 'Data', ...section })),
    { group: 'Operate', title: 'Tenants', path: '/tenants', icon: icon('tenants'), operatorOnly: true },
    { group: 'Operate', title: 'Jobs', path: '/jobs', icon: icon('jobs'), operatorOnly: true },
  ];
}

/** Reads the settings again whenever the topology has changed: a reshard adds shards to them. */
function followTopology(
  directory: Directory,
  read: () => Promise<BackendSettings>,
): () => Promise<BackendSettings> {
  let known: { topologies: string; settings: Promise<BackendSettings> } | undefined;
  return () => {
    const topologies = JSON.stringify(directory.snapshot?.topologies ?? {});
    if (known?.topologies !== topologies) known = { topologies, settings: read() };
    return known.settings;
  };
}

/** The console's composition root. */
export async function createConsole(options: ConsoleOptions, instance: string): Promise<ConsoleHandler> {
  const { settings, storage, gateway, logger, reloadSettings, localProcesses } = options;
  const extension = (await options.loadConsoleExtension?.()) ?? NO_EXTENSION;
  const dataPath = extension.sections[0]?.path ?? '/explain';
  const currentSettings = followTopology(storage.directory, async () => {
    try {
      return (await reloadSettings?.()) ?? settings;
    } catch (err) {
      logger.warn({ err }, 'The console cannot read the settings again');
      return settings;
    }
  });
  const peers = (): Peers => findPeers(settings, gateway, localProcesses?.() ?? []);
  const api = new ApiClient(gateway, settings);
  const admins = new Admins(storage, api, new AccessTokens(settings), extension.passwordSignIn);
  const sessions = new ConsoleSessions();
  const endpoint = new ConsoleEndpoint({
    hosts: settings.server.consoleHosts,
    tenants: storage.tenants,
    logger,
    api,
    assets: new Assets(),
    doorway: new Doorway(admins, new SignInLinks(settings, instance), sessions),
    sections: sectionsWith(extension.sections),
    routes: {
      ...sessionRoutes(sessions, dataPath),
      ...overviewRoutes(storage, gateway, peers, currentSettings, logger),
      ...explainRoutes(extension.examples),
      ...locateRoutes(storage.directory, settings, extension.accounts),
      ...extension.routes,
      ...tenantRoutes(storage.directory, currentSettings, dataPath),
      ...jobRoutes(currentSettings),
    },
  });
  return (req, res) => endpoint.handle(req, res);
}
