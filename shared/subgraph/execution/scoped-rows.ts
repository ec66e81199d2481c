import type { EntitySchema } from '@mikro-orm/postgresql';
import type { CatalogEntry } from '../../data/routing/entity-catalog.ts';
import type { OpenRows, RowMatch } from '../../data/store/open-rows.ts';
import type { Context } from '../definition/context.ts';
import type { RowOpening } from '../definition/row-scope.ts';

function checked(match: unknown, { entity, table }: CatalogEntry): RowMatch {
  const entries = typeof match === 'object' && match !== null ? Object.entries(match) : [];
  const stray = entries.find(([property, value]) => table.column(property).hidden || Object(value) === value);
  if (entries.length > 0 && !stray) return match as RowMatch;
  throw new TypeError(
    `A row scope of ${entity.meta.className} must match visible properties with text, numbers, booleans or null. ` +
      `Got ${stray ? stray[0] : match instanceof Promise ? 'a promise' : 'none'}. Leave out "rows" to open all of them.`,
  );
}

/** What the scopes open to one caller. They are asked at each read, since an operation can sign its caller in. */
export function scopedRows(
  scopes: ReadonlyMap<EntitySchema, readonly RowOpening[]>,
  context: Context,
): OpenRows {
  return (entry) => {
    // Only `true` opens, as in a policy.
    const open = scopes.get(entry.entity)?.filter(({ when }) => (when(context, {}, {}) as unknown) === true);
    if (!open || open.some(({ rows }) => rows === undefined)) return undefined;
    return open
      .map(({ rows }) => checked(typeof rows === 'function' ? rows(context) : rows, entry))
      .filter((match) => !Object.values(match).includes(undefined));
  };
}
