import jsonc from 'jsonc-parser';
import { expect, test } from 'vitest';
import { registerModule } from './new-subgraph.ts';

test.each([
  '',
  '// Only a comment',
  '{}',
  '{ "subgraphs": null }',
  '// Top\n{\n\t"log": { "level": "debug" }, // Loud\n}\n',
  '{\n  // Ours\n  "subgraphs": {\n    // Old\n    "a": { "module": "a.ts" } // Last\n  }\n}\n',
  '{\n  "subgraphs": {\n    // None yet\n  },\n}\n',
  '{ // Inline\n  /* Block */\n}\n',
])('it adds the module to %j, and keeps the rest', (text) => {
  const result = registerModule(text, 'notes', './notes.ts');
  const errors: jsonc.ParseError[] = [];
  const before = jsonc.parse(text) ?? {};
  expect(jsonc.parse(result, errors, { allowTrailingComma: true })).toEqual({
    ...before,
    subgraphs: { ...before.subgraphs, notes: { module: './notes.ts' } },
  });
  expect(errors).toEqual([]);
  for (const comment of text.match(/\/[/*].*/g) ?? []) expect(result).toContain(comment);
});

test('a comment stays with the key that it was written for', () => {
  const result = registerModule('{\n  // Why\n  "log": {} // How\n}\n', 'notes', './notes.ts');
  expect(result).toMatch(/\/\/ Why\n {2}"log": \{\} \/\/ How\n/);
});
