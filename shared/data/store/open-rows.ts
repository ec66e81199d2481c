import { ChangeSetType, wrap, type EventSubscriber } from '@mikro-orm/postgresql';
import { ApiError } from '../../platform/api-error.ts';
import type { RequestScope } from '../../request/request-scope.ts';
import type { CatalogEntry } from '../routing/entity-catalog.ts';

/** Properties, and the values that they must have. If one is `undefined`, no row matches. */
export type RowMatch = Readonly<Record<string, string | number | boolean | null | undefined>>;

/** The rows of an entity that a caller may see: those that any of the matches fits. Undefined stands for all. */
export type OpenRows = (entry: CatalogEntry) => readonly RowMatch[] | undefined;

export const allRows: OpenRows = () => undefined;

/** For whom `db` works: a request, and the rows that are open to its caller. */
export interface Access {
  readonly scope: RequestScope;
  readonly openRows: OpenRows;
}

export function isOpenRow(matches: readonly RowMatch[], row: object): boolean {
  return matches.some((match) =>
    Object.entries(match).every(([property, value]) => (row as RowMatch)[property] === value),
  );
}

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
