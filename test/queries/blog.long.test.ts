import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { typesSource } from '../../infra/dev/codegen/types-file.ts';
import { eventually, eventuallyPasses, startBackend, type TestBackend } from '../kit/index.ts';
import { typeErrors } from '../kit/type-errors.ts';
import { verifyShop } from '../kit/verify-shop.ts';
import { watched } from './start-observatory.ts';

const example = join(import.meta.dirname, '../../examples/blog');
const folder = join(example, 'subgraphs/blog');
const read = (...path: string[]) => readFileSync(join(...path), 'utf8');
const [REGISTER, FIRST_POST, HOME] = Array.from(
  read(example, 'README.md').matchAll(/```graphql\n(.*?)```/gs),
  (it) => it[1],
);

let blog: TestBackend;
const tokens = {};
/** By slug. */
const ids = {};

async function ask(name: string | undefined, query: string, options = {}) {
  const { data, errors } = await blog.graphql(query, { token: name && tokens[name], ...options });
  if (errors) throw Object.assign(new Error(errors[0].message), errors[0].extensions);
  return data;
}

const AUTHORS = ['ann', 'bob', 'cyd'];
const input = (slug: string, tags: string[] = []) =>
  `input: { slug: "${slug}", title: "T", body: "B", tags: ${JSON.stringify(tags)} }`;
const slugsOf = ({ nodes }) => nodes.map((it) => (it.article ?? it).slug);

beforeAll(async () => {
  const { subgraphs } = JSON.parse(read(example, 'shardweave.config.json'));
  subgraphs.blog.module = join(example, subgraphs.blog.module);
  blog = await startBackend({ shards: 3, settings: { subgraphs } });
  for (const name of AUTHORS) {
    tokens[name] = (await ask(undefined, REGISTER.replace('ann@', `${name}@`))).register.accessToken;
    await ask(name, FIRST_POST.replace('"ann"', `"${name}"`).replace('"hello"', `"hello-${name}"`));
  }
  for (let n = 0; n < 100; n++) {
    const tags = ['all', n % 2 ? 'odd' : `even-${n}`];
    ids[`a${n}`] = (
      await ask(AUTHORS[n % 3], `mutation { publish(${input(`a${n}`, tags)}) { id } }`)
    ).publish.id;
  }
  for (const name of AUTHORS)
    await ask(name, `mutation { setFavourite(articleId: ${ids.a99}, favourite: true) { id } }`);
  await ask('bob', `mutation { setFavourite(articleId: ${ids.a98}, favourite: true) { id } }`);
});
afterAll(() => blog.stop());

test('it compiles under strict TypeScript, with the types of its schema', () => {
  const files = readdirSync(folder, { recursive: true }).filter((it) => it.endsWith('.ts'));
  expect(typeErrors(Object.fromEntries(files.map((it) => [it, read(folder, it)])))).toBe('');
  expect(read(folder, 'schema.generated.ts')).toBe(typesSource(read(folder, 'schema.graphql')));
});

test.each([20, 100])(
  'its home page of %i articles costs 19 statements cold, and none warm',
  async (first) => {
    await blog.flushRedis();
    const gateway = await blog.addGateway();
    const home = () => watched(() => ask('ann', HOME, { gateway, variables: { first } }), 'blog');
    const { result, statements } = await home();
    expect(statements.split(' ')).toHaveLength(19);
    expect(result.articles.totalCount).toBe(103);
    expect(result.articles.nodes).toHaveLength(first);
    expect(result.articles.nodes.slice(0, 3)).toMatchObject([
      {
        slug: 'a99',
        author: { username: 'ann' },
        tags: ['all', 'odd'],
        favouriteCount: 3,
        favouritedByMe: true,
      },
      {
        slug: 'a98',
        author: { username: 'cyd' },
        tags: ['all', 'even-98'],
        favouriteCount: 1,
        favouritedByMe: false,
      },
      { slug: 'a97', author: { username: 'bob' }, favouriteCount: 0, favouritedByMe: false },
    ]);
    expect(result.topTags.slice(0, 3).map(Object.values)).toEqual([
      ['all', 100],
      ['odd', 50],
      ['news', 3],
    ]);
    await eventually(async () => (await home()).statements === '');
  },
);

test("a favourite reruns only its own article's count", async () => {
  const home = () => watched(() => ask(undefined, HOME), 'blog');
  await eventually(async () => (await home()).statements === '');
  await ask('cyd', `mutation { setFavourite(articleId: ${ids.a97}, favourite: true) { id } }`);
  const { result, statements } = await eventually(async () => {
    const seen = await home();
    return seen.statements !== '' && seen;
  });
  expect(statements).toMatch(/^.:1$/);
  expect(result.articles.nodes[2].favouriteCount).toBe(1);
});

test('a feed has the articles of followed authors', async () => {
  const follow = (name, following) =>
    ask('ann', `mutation { setFollowing(username: "${name}", following: ${following}) { followedByMe } }`);
  const feed = async () => slugsOf((await ask('ann', '{ feed(first: 3) { nodes { slug } } }')).feed);
  expect(await feed()).toEqual([]);
  expect([await follow('bob', true), await follow('cyd', true)]).toMatchObject(
    Array(2).fill({ setFollowing: { followedByMe: true } }),
  );
  expect(await feed()).toEqual(['a98', 'a97', 'a95']);
  await follow('cyd', false);
  expect(await feed()).toEqual(['a97', 'a94', 'a91']);
});

test('a slug names one article, and passes to another once it is free', async () => {
  const take = () => ask('bob', `mutation { revise(id: ${ids.a1}, ${input('a0', ['moved'])}) { tags } }`);
  await expect(take()).rejects.toMatchObject({ code: 'CONFLICT', field: 'slug' });
  await expect(
    ask('bob', `mutation { revise(id: ${ids.a0}, ${input('mine')}) { id } }`),
  ).rejects.toMatchObject({ code: 'NOT_FOUND' });
  await ask('ann', `mutation { revise(id: ${ids.a0}, ${input('renamed')}) { id } }`);
  expect(await take()).toEqual({ revise: { tags: ['moved'] } });
  const { article, taggings } = await ask(
    'bob',
    '{ article(slug: "a0") { id } taggings(tag: "moved") { nodes { article { slug } } } }',
  );
  expect([article.id, slugsOf(taggings)]).toEqual([ids.a1, ['a0']]);
});

test("deleting an article, or an account, deletes what refers to it on others' shards", async () => {
  for (const name of AUTHORS)
    await ask(name, `mutation { comment(articleId: ${ids.a99}, body: "By ${name}") { id } }`);
  const comments = async (name) =>
    (await ask(name, '{ article(slug: "a99") { comments { nodes { id author { username } } } } }')).article
      .comments.nodes;
  const [, ofBob] = await eventually(async () => (await comments('cyd')).length === 3 && comments('cyd'));
  expect(ofBob.author.username).toBe('bob');
  expect(await ask('cyd', `mutation { deleteComment(id: "${ofBob.id}") }`)).toEqual({ deleteComment: false });
  expect(await ask('bob', `mutation { deleteComment(id: "${ofBob.id}") }`)).toEqual({ deleteComment: true });

  await ask('ann', `mutation { deleteArticle(id: ${ids.a99}) }`);
  const favourites = async (name) =>
    slugsOf(
      (await ask('ann', `{ profile(username: "${name}") { favourites { nodes { article { slug } } } } }`))
        .profile.favourites,
    );
  expect(await favourites('bob')).toEqual(['a98']);

  const { me } = await ask('cyd', '{ me { id } }');
  await ask('cyd', `mutation { deleteUser(id: "${me.id}") }`);
  await eventually(async () => (await favourites('bob')).length === 0);
  expect((await ask('ann', '{ articles { totalCount } }')).articles.totalCount).toBe(68);
  await eventuallyPasses(async () =>
    expect((await verifyShop(blog.settings, { repair: false, report: () => {} })).faults).toEqual([]),
  );
});
