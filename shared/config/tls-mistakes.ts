import { clientConfig } from '../database/client-config.ts';
import { OperatorError } from '../errors/operator-error.ts';
import { redisTls } from '../redis/redis-tls.ts';
import type { SettingPath } from './setting-shape.ts';
import type { Settings } from './settings.ts';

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
