import { expect, test } from 'vitest';
import { folderRings } from './folder-rings.ts';

const ringsOf = (...imports) =>
  folderRings(imports.map((it) => it.split(' > '))).map(({ from, to }) => `${from} > ${to}`);

test('layers make no ring, and neither do files of one folder', () => {
  expect(
    ringsOf('s/a/1 > s/b/1', 's/b/1 > s/c/x/1', 's/a/2 > s/c/1', 's/a/1 > s/a/2', 's/a/2 > s/a/1'),
  ).toEqual([]);
});

test('finds a ring of folders whose files form none, at any depth', () => {
  expect(
    ringsOf('s/t/a/x/1 > s/t/b/y/1', 's/t/b/z/1 > s/t/c/1', 's/t/c/2 > s/t/a/w/1', 's/t/c/2 > s/t/d/1'),
  ).toEqual(['s/t/a > s/t/b', 's/t/b > s/t/c', 's/t/c > s/t/a']);
});

test("a folder's own files cannot be both above and below a subfolder", () => {
  expect(ringsOf('s/top > s/a/1', 's/a/1 > s/bottom')).toEqual(['s/* > s/a', 's/a > s/*']);
});
