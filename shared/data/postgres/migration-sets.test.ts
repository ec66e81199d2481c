import { pathToFileURL } from 'node:url';
import { expect, test } from 'vitest';
import { project } from '../../../test/subgraphs/project.ts';
import { migrationName, migrationsIn } from './migration-sets.ts';

const plain = 'export default class { up() {} }';
const namesIn = async (files: Record<string, string>) =>
  (await migrationsIn(pathToFileURL(project(files).path))).map(migrationName);

test('migrations come in the order of their numbers, under their own names or their files’', async () => {
  const named = 'export class A { name = "kept"; up() {} }';
  const files = {
    '10-c.mjs': plain,
    '9-b.mjs': plain,
    '0001-a.mjs': named,
    '9-b.test.mjs': '',
    'README.md': '',
  };
  expect(await namesIn(files)).toEqual(['kept', '9-b', '10-c']);
});

test('a file that would be passed over is refused', async () => {
  await expect(namesIn({ 'add-stars.mjs': plain })).rejects.toThrow('has no number');
  await expect(namesIn({ '1-a.mjs': 'export const a = 1' })).rejects.toThrow('must export one class');
});
