import { readdirSync, readFileSync, rmSync } from 'node:fs';
import { resolve } from 'node:path';
import { expect, test } from 'vitest';
import { project } from './project.ts';

async function withNotes() {
  const folder = project();
  await folder.cli('new', 'subgraph', 'notes');
  async function create(...args: string[]) {
    const { code, stdout, stderr } = await folder.cli('migrate', 'create', '--json', ...args);
    expect({ code, stderr }).toEqual({ code: 0, stderr: '' });
    return JSON.parse(stdout).migrations[0];
  }
  return {
    ...folder,
    create,
    change: (from: string, to: string) => folder.edit('subgraphs/notes/entities.ts', from, to),
  };
}

test('it writes what has changed, once, and leaves alone what was written by hand', async () => {
  const folder = await withNotes();
  folder.write(
    'subgraphs/notes/migrations/0002-by-hand.ts',
    `import { Migration } from '@mikro-orm/migrations';
    export class ByHand extends Migration { up() { this.addSql(\`
      create index notes_short on notes.notes (text) where length(text) < 9;
      create unique index text_unique on notes.notes (user_id, lower(id));
      create type notes.tone as enum ('calm');
      alter table notes.notes add check (text <> '');
      create trigger quiet before update on notes.notes for each row execute function suppress_redundant_updates_trigger();
      create view notes.latest as select id from notes.notes;
      create schema other; create table other.things (id int); create table public.things (id int);\`); } }`,
  );
  folder.change(
    'text: p.text(),',
    "text: p.text(), mood: p.enum(['GOOD', 'BAD']).nullable(), odd: p.text().default('a`b${c}\\\\d?'), stars: p.integer(), title: p.text().default(`it's`),",
  );
  // PostgreSQL rewrites the first expression, and the second column is virtual.
  folder.change(
    'createdAt: p.',
    "live: p.text().generated('(case when title is null then lower(odd) end) stored'), size: p.integer().generated('(length(odd))'), createdAt: p.",
  );
  folder.change(
    'export const Note',
    `export const Tag = defineEntity({ name: 'Tag', schema: 'notes', tableName: 'tags', properties: {
      userId: p.bigint('string').primary().autoincrement(false), id: p.text().primary(), label: p.text(), remark: p.text(),
    }, uniques: [{ name: 'tags_once', properties: ['userId', 'label'] }] });
    const old = { name: 'Old', tableName: 'notes', properties: {
      id: p.integer().primary(), state: p.enum(['ON']).nativeEnumName('older_state') } };
    export const Old = defineEntity(old);
    export const Older = defineEntity({ ...old, name: 'Older', schema: 'notes', tableName: 'older' });
    export const Note`,
  );
  folder.edit('subgraphs/notes/index.ts', '{ Note }', '{ Note, Old, Older, Tag }');
  folder.edit(
    'subgraphs/notes/index.ts',
    '[Note]',
    '[Note, Tag, Old, Older], placement: { Old: { legacy: true }, Older: { legacy: true } }',
  );

  const { file, sql, destructive, warnings } = await folder.create('Add tags');
  expect(file).toBe(`${folder.path}/subgraphs/notes/migrations/0003-add-tags.ts`);
  expect(sql).toMatch(
    /create table "notes"\."tags" \("user_id" bigint not null, "id" text collate "C" not null/,
  );
  expect(sql).toMatch(/"label" text collate "C" not null, "remark" text not null/);
  expect(sql).not.toMatch(/drop|shardweave|other|public|set names|create schema|older|serial/i);
  expect(destructive).toBe(false);
  expect(warnings).toEqual([
    expect.stringContaining('no default for notes.stars'),
    expect.stringMatching(/No entity declares notes_short, text_unique, notes_text_check/),
  ]);
  expect((await folder.cli('migrate', 'create')).stdout).toMatch(/^Nothing has changed/);

  folder.edit('subgraphs/notes/index.ts', '[Note, Tag,', '[Note,');
  folder.change('stars: p.integer(),', '');
  folder.change('mood:', 'feeling:');
  folder.change('(length(odd))', '(length(odd)) stored');
  folder.change('text: p.text(),', 'text: p.string().length(5),');
  const { stdout, stderr } = await folder.cli('migrate', 'create');
  expect(stdout).toContain('0004-change-notes-breaking.ts');
  for (const warning of [
    'destructive',
    'drops the table tags',
    'drops the column notes.stars',
    'converts notes.text',
    'drops the column notes.size',
  ])
    expect(stderr).toContain(warning);
  expect(folder.read('subgraphs/notes/migrations/0004-change-notes-breaking.ts')).toContain(
    'drop constraint "notes_mood_check"',
  );

  folder.change('id: p.text().primary(),\n', 'id: p.string().primary(),\n');
  const blocked = await folder.create();
  expect(blocked.sql).toMatch(/^alter table "notes"\."notes" alter column "id" type varchar[^;]*;$/);
  expect(blocked.warnings[0]).toMatch(/fails even on empty tables.*used by a view/);
});

test('the first migration of an empty folder comes with no warning', async () => {
  const folder = await withNotes();
  rmSync(`${folder.path}/subgraphs/notes/migrations/0001-create-notes.ts`);
  const { file, warnings } = await folder.create();
  expect(warnings).toEqual([]);
  expect(readFileSync(resolve(folder.path, file), 'utf8')).not.toContain('Edit it first');
});

test('it refuses what it cannot do, and writes nothing', async () => {
  const folder = await withNotes();
  const refusal = async (...args: string[]) => {
    const { code, stderr } = await folder.cli('migrate', 'create', ...args);
    expect(code).toBe(1);
    return stderr;
  };
  expect(await refusal('--service', 'users')).toContain('none of your own subgraphs: notes');
  expect(await refusal('../up')).toContain('letters, digits');
  const undo = folder.change("userId: p.bigint('string').primary()", "userId: p.bigint('string')");
  expect(await refusal()).toContain('primary key');
  undo();
  folder.edit('subgraphs/notes/migrations/0001-create-notes.ts', 'create table', 'create tabel');
  expect(await refusal()).toMatch(/notes\/0001-create-notes failed.*tabel/s);
  expect(readdirSync(`${folder.path}/subgraphs/notes/migrations`)).toHaveLength(1);
});
