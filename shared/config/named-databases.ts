import type { SettingPath } from './setting-shape.ts';
import type { Settings } from './settings.ts';

type Shards = Settings['clusters'][string]['shards'];

/** What an entity, a router or a scope can name. */
export function databaseNames({ clusters, databases }: Settings): string[] {
  return [...Object.keys(clusters), ...Object.keys(databases)];
}

/** The message for a name that the settings lack. */
export function unknownDatabase(settings: Settings, name: string): string | undefined {
  const known = databaseNames(settings);
  return known.includes(name)
    ? undefined
    : `There is no database ${JSON.stringify(name)}. Known: ${known.join(', ') || 'none'}.`;
}

/** A named database is stored and routed as a cluster whose one shard has its name. */
export function shardsOf({ clusters, databases }: Settings, name: string): Shards | undefined {
  const named = Object.hasOwn(databases, name) ? databases[name] : undefined;
  return named ? [{ name, nodes: named.nodes }] : clusters[name]?.shards;
}

/** How the nodes of a cluster or a named database are used. */
export function nodeUseOf({ database, databases }: Settings, name: string): Settings['database'] {
  const { replicaChoice = database.replicaChoice, pinMs = database.pinMs } = databases[name] ?? {};
  return { ...database, replicaChoice, pinMs };
}

export function databaseMistakes(settings: Settings): { path: SettingPath; message: string }[] {
  const taken = Object.entries(settings.clusters).flatMap(([name, { shards }]) => [
    name,
    ...shards.map((shard) => shard.name),
  ]);
  return Object.entries(settings.databases).flatMap(([name, { nodes, legacy, sharedByTenants }]) => {
    const mistake = (message: string, ...key: string[]): { path: SettingPath; message: string } => ({
      path: ['databases', name, ...key],
      message,
    });
    if ([...taken, 'directory', 'redis'].includes(name))
      return mistake('A cluster, a shard, the directory or Redis has this name. Choose another.');
    if (sharedByTenants && !legacy)
      return mistake(
        'Only a legacy database can be shared. Any other has one for each tenant.',
        'sharedByTenants',
      );
    return nodes.length === 0 && (legacy || settings.environment === 'production')
      ? mistake('List its primary and its replicas.', 'nodes')
      : [];
  });
}
