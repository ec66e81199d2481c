import { inspect } from 'node:util';
import type { EntitySchema } from '@mikro-orm/postgresql';
import { entityNamed, type StorageDefinition } from '../../data/routing/placements.ts';
import { OperatorError } from '../../platform/operator-error.ts';
import type { RowOpening, RowScopes } from '../definition/row-scope.ts';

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
