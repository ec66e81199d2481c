import type { CatalogEntry } from '../entities/entity-catalog.ts';
import type { Route } from './request-routes.ts';
import type { StoreParts } from './store-parts.ts';

/** MikroORM writes values into the statement, and a value may spell a table's name. */
const LITERALS = /'[^']*'/g;

function whereElse(
  { catalog, storage }: StoreParts,
  route: Route,
  { entity, table }: CatalogEntry,
): string | undefined {
  const { chain } = catalog;
  const { entity: first, hints } = route.question;
  if (entity === first) return undefined;
  const [placed, firstPlaced] = [chain.placements.of(entity), chain.placements.of(first)];
  const asked = {
    tenant: hints.tenant,
    userId: table.sharded ? hints.userId : undefined,
    // What is stored beside the saved instance's entity is stored beside it in any other database too.
    cameFrom: placed.database === firstPlaced.database ? hints.cameFrom : undefined,
  };
  const database = chain.databaseOf({ ...route.question, entity, hints: asked }, route.chosen);
  if (database !== route.database)
    return `in the database ${database}, and this transaction is on ${route.database}`;
  if (placed.sharded === firstPlaced.sharded || !Object.hasOwn(storage.settings.clusters, database))
    return undefined;
  return placed.sharded
    ? "on its owner's shard, and this transaction is for unsharded rows"
    : "unsharded, and this transaction is on a user's shard";
}

/**
 * A check for the statements of one transaction, or none if all the subgraph's tables are in its database. Every
 * database may have a copy of each table, so without it a statement would quietly use the wrong one.
 */
export function refuseOtherDatabases(parts: StoreParts, route: Route): ((sql: string) => void) | undefined {
  const others = parts.catalog.entries.flatMap((entry) => {
    const place = whereElse(parts, route, entry);
    return place ? { ...entry, place } : [];
  });
  if (others.length === 0) return undefined;
  return (sql) => {
    const bare = sql.replace(LITERALS, "''");
    const other = others.find(({ table }) => table.mention.test(bare));
    if (!other) return;
    const name = other.entity.meta.className;
    const target = other.table.sharded ? `{ entity: ${name}, userId }` : name;
    throw new TypeError(
      `A transaction cannot span databases: ${name} is ${other.place}. ` +
        `Give it a db.${route.question.use}(${target}, …) of its own, or a job.`,
    );
  };
}
