import { defineEntity, p } from '@mikro-orm/postgresql';
import { expect, test } from 'vitest';
import { defineSubgraph } from '../definition/define-subgraph.ts';
import { rules } from '../definition/policy.ts';
import { checkedRowScopes } from './row-scopes.ts';

const Note = defineEntity({ name: 'Note', properties: { id: p.text().primary() } });
const definition = { name: 'notes', entities: [Note], migrations: [] };
const when = rules.anyone;

test.each([
  [[{ when, where: { id: 'a' } }]],
  [[{ when, rows: undefined }]],
  [[{ rows: { id: 'a' } }]],
  [[when]],
  [{ when }],
])('refuses a scope that is not a list of openings (%#)', (openings) => {
  expect(() => checkedRowScopes(definition, { Note: openings as never })).toThrow(
    /row scope of Note in notes must be a list/,
  );
});

test('a misspelt rowScopes is refused, not left to open every row', () => {
  expect(() => defineSubgraph({ ...definition, rowScope: { Note: [] } } as never)).toThrow(
    /has the key "rowScope".* rowScopes,/,
  );
});
