import type { Placements } from '../../entities/placements.ts';
import type { Link } from './link.ts';

/** An instance goes back to where it came from, and all else to where its entity or its subgraph is mapped. */
export function databaseLink(placements: Placements): Link {
  return {
    route({ entity, hints }, destination) {
      destination.database ??= hints.cameFrom ?? placements.of(entity).database;
    },
    allowRelation: (from, to) =>
      from.database === to.database
        ? undefined
        : `one is in the database ${from.database}, and the other in ${to.database}`,
    allowMigrate: (database) => placements.databases.has(database),
  };
}
