import type { EntityManager } from '@mikro-orm/postgresql';
import type { Connection } from '../database/connection.ts';
import { lendEntityManager } from '../database/orm.ts';
import type { OpenRows } from '../policy/scoped-rows.ts';
import { refuseClosedRows } from './refuse-closed-rows.ts';
import { refuseDistantRelations } from './refuse-distant-relations.ts';
import { refuseOtherDatabases } from './refuse-other-databases.ts';
import type { Route } from './request-routes.ts';
import type { StoreParts } from './store-parts.ts';

/** Lends `work` an EntityManager that keeps to the route's database, and to the rows that are open to the caller. */
export function withEntityManager<R>(
  parts: StoreParts,
  route: Route,
  openRows: OpenRows,
  connection: Connection,
  work: (em: EntityManager) => Promise<R>,
): Promise<R> {
  const { catalog, origins } = parts;
  const hasRelations = catalog.entries.some(({ relations }) => relations.length > 0);
  const scoped = catalog.entries.flatMap((entry) => {
    const matches = openRows(entry);
    return matches ? { ...entry, matches } : [];
  });
  const options = {
    check: refuseOtherDatabases(parts, route),
    subscribers: [
      ...(hasRelations ? [refuseDistantRelations(parts, route)] : []),
      ...(scoped.length > 0 ? [refuseClosedRows(scoped)] : []),
    ],
  };
  return lendEntityManager(catalog.orm, connection, options, async (em) => {
    for (const { entity, table, matches } of scoped) {
      const cond =
        matches.length > 0 ? { $or: matches.map((it) => ({ ...it })) } : { [table.key]: { $in: [] } };
      em.addFilter({ name: `rowScope:${table.name}`, entity, cond });
    }
    const result = await work(em);
    const origin = { database: route.database, tenant: route.question.hints.tenant };
    for (const instance of em.getUnitOfWork().getIdentityMap())
      if (!origins.has(instance)) origins.set(instance, origin);
    return result;
  });
}
