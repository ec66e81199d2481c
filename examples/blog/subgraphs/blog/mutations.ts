import { randomUUID } from 'node:crypto';
import {
  ApiError,
  fields,
  parseInput,
  requireUser,
  type Context,
  type MaybePromise,
  type Transaction,
} from 'shardweave';
import { z } from 'zod';
import { Article, Comment, Favourite, Follow, Profile, Tagging, type Parents } from './entities.ts';
import type { Resolvers } from './schema.generated.ts';

const name = z.string().regex(/^[a-z0-9-]{1,80}$/, 'must be 1 to 80 lower-case letters, digits or hyphens');
const profileInput = z.object({ username: name, bio: fields.text(1000).nullish() });
const articleInput = z.object({
  slug: name,
  title: fields.line(200),
  body: fields.text(50_000),
  tags: z.array(name).max(10),
});
const commentInput = z.object({ articleId: z.int(), body: fields.text(5000) });

async function found<Row>(what: string, loading: MaybePromise<Row | null>): Promise<Row> {
  const row = await loading;
  if (row === null) throw new ApiError('NOT_FOUND', `There is no such ${what}.`);
  return row;
}

/** A transaction on the rows of the caller, who must have a profile. */
async function writeOwn<R>(context: Context, work: (tx: Transaction) => MaybePromise<R>): Promise<R> {
  const { userId } = requireUser(context);
  if (!(await context.db.load(Profile, userId))) throw new ApiError('FORBIDDEN', 'Set your profile first.');
  return context.db.write(userId, work);
}

async function setTags({ em, userId }: Transaction, articleId: number, tags: string[]): Promise<void> {
  await em.nativeDelete(Tagging, { userId, articleId, tag: { $nin: tags } });
  const rows = [...new Set(tags)].map((tag) => ({ userId, articleId, tag, createdAt: new Date() }));
  await em.upsertMany(Tagging, rows, { onConflictAction: 'ignore' });
}

export const mutations: Resolvers<Parents>['Mutation'] = {
  setProfile(_, args, context) {
    const { userId } = requireUser(context);
    const profile = { ...parseInput(profileInput, args), userId };
    return context.db.write(userId, async (tx) => tx.row(Profile, await tx.em.upsert(Profile, profile)));
  },

  async setFollowing(_, { username, following }, context) {
    const author = await found('profile', context.db.loadBy(Profile, 'username', username));
    await writeOwn(context, async ({ em, userId }) => {
      const follow = { userId, authorId: author.userId };
      await (following ? em.upsert(Follow, follow) : em.nativeDelete(Follow, follow));
    });
    return author;
  },

  async publish(_, { input }, context) {
    const { tags, ...values } = parseInput(articleInput, input);
    const id = Number(await context.db.nextId(Article));
    return writeOwn(context, async (tx) => {
      await setTags(tx, id, tags);
      return tx.row(Article, tx.em.create(Article, { ...values, userId: tx.userId, id }));
    });
  },

  revise(_, { id, input }, context) {
    const { tags, ...values } = parseInput(articleInput, input);
    return writeOwn(context, async (tx) => {
      const article = await found('article of yours', tx.em.findOne(Article, { userId: tx.userId, id }));
      await setTags(tx, id, tags);
      return tx.row(Article, tx.em.assign(article, values));
    });
  },

  deleteArticle: (_, { id }, context) =>
    writeOwn(context, async ({ em, userId }) => (await em.nativeDelete(Article, { userId, id })) > 0),

  async setFavourite(_, { articleId, favourite }, context) {
    const article = await found('article', context.db.load(Article, articleId));
    await writeOwn(context, async ({ em, userId }) => {
      await (favourite
        ? em.upsert(Favourite, { userId, articleId, createdAt: new Date() }, { onConflictAction: 'ignore' })
        : em.nativeDelete(Favourite, { userId, articleId }));
    });
    return article;
  },

  async comment(_, args, context) {
    const values = parseInput(commentInput, args);
    await found('article', context.db.load(Article, values.articleId));
    return writeOwn(context, (tx) =>
      tx.row(Comment, tx.em.create(Comment, { ...values, userId: tx.userId, id: randomUUID() })),
    );
  },

  async deleteComment(_, args, context) {
    const { id } = await found('comment', context.db.load(Comment, args.id));
    return writeOwn(context, async ({ em, userId }) => (await em.nativeDelete(Comment, { userId, id })) > 0);
  },
};
