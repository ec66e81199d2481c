import { dirname, resolve } from 'node:path';
import { OperatorError } from '../platform/operator-error.ts';
import { redisTls } from '../platform/tls.ts';
import { explainIssue } from './explain-issue.ts';
import { gatherLayers, type SettingsSources } from './gather-layers.ts';
import { databaseMistakes } from './named-databases.ts';
import { clientConfig } from './postgres-url.ts';
import type { SettingPath } from './setting-shape.ts';
import { settingsSchema, type Settings } from './settings.ts';
import { mergeLayers, type SettingsLayer, type SettingsMistake } from './settings-layer.ts';

export interface SettingsCheck {
  /** Absent if the schema refuses them. */
  settings?: Settings;
  /** The layers merged, with no defaults. */
  input: Record<string, unknown>;
  mistakes: SettingsMistake[];
}

function touches(layer: SettingsLayer, path: PropertyKey[]): boolean {
  let { value } = layer;
  return path.every((key, depth) => {
    if (depth < layer.path.length) return layer.path[depth] === key;
    value = (value as Record<PropertyKey, unknown> | null | undefined)?.[key];
    return value !== undefined;
  });
}

/** Applies all layers and finds every mistake in them, each with the source that made it. */
export function checkSettings(sources: SettingsSources, { needsSecret = true } = {}): SettingsCheck {
  const { layers, mistakes } = gatherLayers(sources);
  const input = mergeLayers(layers);
  const sourceOf = (path: PropertyKey[]): string | undefined =>
    layers.findLast((layer) => touches(layer, path))?.source;
  const { configFile } = sources;
  anchorPaths(input, (path) =>
    configFile && sourceOf(path)?.startsWith(configFile) ? dirname(configFile) : '.',
  );
  const { data, error } = settingsSchema.safeParse(input, { reportInput: true });

  const found = data ? [...tlsMistakes(data), ...databaseMistakes(data)] : error.issues.flatMap(explainIssue);
  for (const { path, message } of found) {
    mistakes.push({ key: path.join('.'), source: sourceOf(path), message });
  }
  for (const mistake of productionMistakes(input, needsSecret)) {
    if (!mistakes.some(({ key }) => key === mistake.key))
      mistakes.push({ ...mistake, source: sourceOf([mistake.key]) });
  }
  return { settings: data, input, mistakes };
}

/** The settings of a check, or one error that lists all that is wrong with them. */
export function acceptSettings(
  { settings, mistakes }: SettingsCheck,
  warn: (line: string) => void,
): Settings {
  const lines = mistakes.map(describeMistake);
  if (!settings || mistakes.some(({ harmless }) => !harmless)) {
    throw new OperatorError(
      lines.length === 1 ? lines[0] : [`The settings have ${lines.length} mistakes:`, ...lines].join('\n  '),
    );
  }
  for (const line of lines) warn(line);
  return settings;
}

export function describeMistake({ key, source, message }: SettingsMistake): string {
  return `${key}${source ? ` (${source})` : ''}: ${message}`;
}

/**
 * Makes the paths of subgraphs absolute, in place, so that they hold in another folder and in a copy of the settings.
 * @param folderOf What the value at a path is relative to.
 */
function anchorPaths(input: Record<string, unknown>, folderOf: (path: string[]) => string): void {
  for (const [name, subgraph] of Object.entries(input.subgraphs ?? {})) {
    const entry = subgraph as Record<string, unknown> | null;
    for (const key of ['module', 'schema']) {
      const path = entry?.[key];
      if (typeof path === 'string' && path) entry[key] = resolve(folderOf(['subgraphs', name, key]), path);
    }
  }
}

const PLACEHOLDER = /^dev(elopment)?[-_]|change[-_ ]?(me|this)|replace[-_ ]?me|insecure|placeholder/i;
const HOW = 'Set SHARDWEAVE_SECRET or SHARDWEAVE_SECRET_FILE to the output of "openssl rand -hex 32".';

const isGuessable = (secret: unknown): boolean =>
  typeof secret === 'string' && (PLACEHOLDER.test(secret) || new Set(secret).size < 5);

/** What production refuses beyond the schema. It takes the raw input, so that these show beside other mistakes. */
function productionMistakes(
  { environment, secret, previousSecrets, auth }: Record<string, unknown>,
  needsSecret: boolean,
): SettingsMistake[] {
  if (environment === 'development') return [];
  const mistakes: SettingsMistake[] = [];
  const refusal = 'Production refuses a development or placeholder secret.';
  if (secret === undefined && needsSecret)
    mistakes.push({ key: 'secret', message: `Production needs one. ${HOW}` });
  if (isGuessable(secret)) mistakes.push({ key: 'secret', message: `${refusal} ${HOW}` });
  if (Array.isArray(previousSecrets) && previousSecrets.some(isGuessable))
    mistakes.push({
      key: 'previousSecrets',
      message: `${refusal} Remove it: whoever knows it can sign tokens.`,
    });
  const { issuers } = (auth ?? {}) as { issuers?: ({ secret?: unknown } | null)[] };
  for (const [index, issuer] of Array.isArray(issuers) ? issuers.entries() : []) {
    if (isGuessable(issuer?.secret))
      mistakes.push({
        key: `auth.issuers.${index}.secret`,
        message: `${refusal} Change it at the issuer too.`,
      });
  }
  return mistakes;
}

interface Mistake {
  readonly path: SettingPath;
  readonly message: string;
}

function attempt(path: SettingPath, read: () => unknown): Mistake[] {
  try {
    read();
    return [];
  } catch (error) {
    if (!(error instanceof OperatorError)) throw error;
    return [{ path, message: error.message }];
  }
}

/** What would otherwise show only at the first connection: a refused `sslmode`, or a file that cannot be read. */
export function tlsMistakes({ directory, clusters, databases, redis }: Settings): Mistake[] {
  const groups = [
    { path: ['directory'], nodes: directory?.nodes ?? [] },
    ...Object.entries(clusters).flatMap(([cluster, { shards }]) =>
      shards.map(({ nodes }, i) => ({ path: ['clusters', cluster, 'shards', i], nodes })),
    ),
    ...Object.entries(databases).map(([name, { nodes }]) => ({ path: ['databases', name], nodes })),
  ];
  const { url: redisUrl } = redis;
  return [
    ...groups.flatMap(({ path, nodes }) =>
      nodes.flatMap((node, i) =>
        (['url', 'directUrl'] as const).flatMap((key) => {
          const url = node[key];
          return url === undefined ? [] : attempt([...path, 'nodes', i, key], () => clientConfig(url));
        }),
      ),
    ),
    ...(redisUrl === undefined ? [] : attempt(['redis', 'url'], () => redisTls(redisUrl, redis))),
  ];
}
