import { defineEntity, p } from '@mikro-orm/postgresql';

// Each row lives on the shard of the user who wrote it.
const userId = () => p.bigint('string').primary().autoincrement(false);
const createdAt = () => p.datetime(3).onCreate(() => new Date());

export const Profile = defineEntity({
  name: 'Profile',
  schema: 'blog',
  properties: { userId, username: p.text().index(), bio: p.text().nullable() },
});

export const Follow = defineEntity({
  name: 'Follow',
  schema: 'blog',
  properties: { userId, authorId: p.bigint('string').primary().autoincrement(false).index() },
});

export const Article = defineEntity({
  name: 'Article',
  schema: 'blog',
  properties: {
    userId,
    id: p.integer().primary().autoincrement(false).index(),
    slug: p.text().index(),
    title: p.text(),
    body: p.text(),
    createdAt,
  },
  indexes: [{ properties: ['createdAt', 'id', 'userId'] }, { properties: ['userId', 'createdAt', 'id'] }],
});

export const Tagging = defineEntity({
  name: 'Tagging',
  schema: 'blog',
  properties: {
    userId,
    articleId: p.integer().primary().autoincrement(false).index(),
    tag: p.text().primary(),
    createdAt,
  },
  indexes: [{ properties: ['tag', 'createdAt'] }],
});

export const Favourite = defineEntity({
  name: 'Favourite',
  schema: 'blog',
  properties: { userId, articleId: p.integer().primary().autoincrement(false).index(), createdAt },
  indexes: [{ properties: ['userId', 'createdAt'] }],
});

export const Comment = defineEntity({
  name: 'Comment',
  schema: 'blog',
  properties: { userId, id: p.uuid().primary().index(), articleId: p.integer(), body: p.text(), createdAt },
  indexes: [{ properties: ['articleId', 'createdAt', 'id'] }],
});

export interface Parents {
  Profile: typeof Profile;
  Article: typeof Article;
  Tagging: typeof Tagging;
  Favourite: typeof Favourite;
  Comment: typeof Comment;
}
