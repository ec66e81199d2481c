import { inspect } from 'node:util';
import type { EntitySchema } from '@mikro-orm/postgresql';
import type { CatalogEntry } from '../../data/routing/entity-catalog.ts';
import { entityNamed, type StorageDefinition } from '../../data/routing/placements.ts';
import type { OpenRows, RowMatch } from '../../data/store/open-rows.ts';
import { OperatorError } from '../../platform/operator-error.ts';
import type { Context } from '../definition/context.ts';
import type { RowOpening, RowScopes } from '../definition/policy.ts';

/** Node runs a subgraph without checking its types, and a misspelt or undefined `rows` would open every row. */
function isOpening(opening: RowOpening): boolean {
  const { when, ...rest } = { ...opening };
  return (
    typeof when === 'function' &&
    Object.entries(rest).every(([key, rows]) => key === 'rows' && Object(rows) === rows)
  );
}

export function checkedRowScopes(
  definition: StorageDefinition,
  scopes: RowScopes,
): Map<EntitySchema, readonly RowOpening[]> {
  return new Map(
    Object.entries(scopes).map(([key, openings]) => {
      const entity = entityNamed(definition, 'rowScopes', key);
      if (Array.isArray(openings) && openings.every(isOpening)) return [entity, openings];
      throw new OperatorError(
        `The row scope of ${key} in ${definition.name} must be a list of { when: RULE } or { when: RULE, rows }. ` +
          `Got ${inspect(openings, { depth: 1, breakLength: Infinity })}.`,
      );
    }),
  );
}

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
