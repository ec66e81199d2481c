import { requireUser } from 'shardweave';
import { Article, Comment, Favourite, Follow, Profile, Tagging, type Parents } from './entities.ts';
import type { Resolvers } from './schema.generated.ts';

const newest = { by: [{ createdAt: 'desc' }] } as const;

// Each resolver asks for its own row's data. The toolkit batches and caches the reads.
export const queries: Omit<Resolvers<Parents>, 'Mutation'> = {
  Query: {
    articles: (_, args, { db }) => db.page(Article, { where: {}, order: newest }, args),
    async feed(_, args, context) {
      const follows = await context.db.list(Follow, { where: { userId: requireUser(context).userId } });
      const where = { userId: { $in: follows.map(({ authorId }) => authorId) } };
      return context.db.page(Article, { where, order: newest }, args);
    },
    article: (_, { slug }, { db }) => db.loadBy(Article, 'slug', slug),
    profile: (_, { username }, { db }) => db.loadBy(Profile, 'username', username),
    async topTags(_, __, { db }) {
      const tags = await db.aggregate(Tagging, {
        groupBy: ['tag'],
        order: { by: [{ count: 'desc' }] },
        limit: 10,
      });
      return tags.map(({ group, count }) => ({ name: group.tag, articleCount: count }));
    },
    taggings: (_, args, { db }) => db.page(Tagging, { where: { tag: args.tag }, order: newest }, args),
  },
  Profile: {
    // An anonymous caller is null, which owns no row.
    followedByMe: async ({ userId }, _, { db, caller }) =>
      (await db.list(Follow, { where: { userId: caller?.userId ?? null, authorId: userId } })).length > 0,
    articles: ({ userId }, args, { db }) => db.page(Article, { where: { userId }, order: newest }, args),
    favourites: ({ userId }, args, { db }) => db.page(Favourite, { where: { userId }, order: newest }, args),
  },
  Article: {
    author: ({ userId }, _, { db }) => db.load(Profile, userId),
    tags: async ({ userId, id }, _, { db }) =>
      (await db.list(Tagging, { where: { userId, articleId: id } })).map(({ tag }) => tag),
    favouriteCount: async ({ id }, _, { db }) =>
      (await db.aggregate(Favourite, { where: { articleId: id } }))[0].count,
    favouritedByMe: async ({ id }, _, { db, caller }) =>
      (await db.list(Favourite, { where: { userId: caller?.userId ?? null, articleId: id } })).length > 0,
    comments: ({ id }, args, { db }) =>
      db.page(Comment, { where: { articleId: id }, order: { by: ['createdAt'] } }, args),
  },
  Comment: { author: ({ userId }, _, { db }) => db.load(Profile, userId) },
  Tagging: { article: ({ articleId }, _, { db }) => db.load(Article, articleId) },
  Favourite: { article: ({ articleId }, _, { db }) => db.load(Article, articleId) },
};
