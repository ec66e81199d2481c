import { ChangeSetType, wrap, type EventSubscriber } from '@mikro-orm/postgresql';
import { ApiError } from '../../platform/api-error.ts';
import type { RowMatch } from '../../subgraph/definition/row-scope.ts';
import type { CatalogEntry } from '../routing/entity-catalog.ts';

export interface ScopedEntry extends CatalogEntry {
  readonly matches: readonly RowMatch[];
}

/** MikroORM's filters miss the two ways to change a row without finding it first: an upsert, and a reference. */
export function refuseClosedRows(scoped: readonly ScopedEntry[]): EventSubscriber {
  const named = (name: string): ScopedEntry | undefined =>
    scoped.find(({ entity }) => entity.meta.className === name);
  return {
    beforeUpsert({ meta, entity: data }) {
      const entry = named(meta.className);
      // Every unique key of a sharded table has the owner in it, so the row in the way is the same user's.
      const opensOwner = ({ userId, ...rest }: RowMatch): boolean =>
        userId === (data as RowMatch).userId && Object.keys(rest).length === 0;
      if (!entry || (entry.table.sharded && entry.matches.some(opensOwner))) return;
      throw new TypeError(
        `An upsert could overwrite a ${meta.className} that its row scope hides from this caller. Find it, then change or create it.`,
      );
    },
    async onFlush({ em, uow }) {
      for (const changeSet of uow.getChangeSets()) {
        const { meta, type, entity: instance } = changeSet;
        const entry = named(meta.className);
        if (!entry || type === ChangeSetType.CREATE || wrap(instance, true).isInitialized()) continue;
        if ((await em.count(entry.entity, changeSet.getPrimaryKey(true) as object)) === 0)
          throw new ApiError('NOT_FOUND', `There is no such ${meta.className}.`);
      }
    },
  };
}
