import { Reference, type EventSubscriber } from '@mikro-orm/postgresql';
import type { CatalogEntry } from '../entities/entity-catalog.ts';
import type { RelationEnd } from '../routing/chain/router.ts';
import type { Route } from './request-routes.ts';
import type { StoreParts } from './store-parts.ts';

/** Fails a flush that would make an entity refer to one from another database, tenant or user. */
export function refuseDistantRelations({ catalog, origins }: StoreParts, route: Route): EventSubscriber {
  const here = { database: route.database, tenant: route.question.hints.tenant };
  const endOf = ({ entity, table }: CatalogEntry, instance: { userId?: string }): RelationEnd => ({
    ...here,
    ...origins.get(instance),
    entity,
    instance,
    userId: table.sharded ? instance.userId : undefined,
  });
  return {
    onFlush({ uow }) {
      for (const { meta, entity: instance, payload } of uow.getChangeSets()) {
        const entry = catalog.entries.find(({ entity }) => entity.meta.className === meta.className);
        for (const { property, target } of entry?.relations ?? []) {
          const related: unknown = property in payload && (instance as Record<string, unknown>)[property];
          if (!entry || typeof related !== 'object' || related === null) continue;
          const to = endOf(catalog.get(target), Reference.unwrapReference(related));
          const verdict = catalog.chain.allowRelation({ ...endOf(entry, instance), ...here }, to);
          if (typeof verdict === 'string')
            throw new TypeError(
              `${meta.className}.${property} cannot refer to this ${target.meta.className}: ${verdict}.`,
            );
        }
      }
    },
  };
}
