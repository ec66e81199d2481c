import { defineSubgraph, migrationsIn } from 'shardweave';
import { userDeleted } from 'shardweave/shop';
import { Article, Comment, Favourite, Follow, Profile, Tagging } from './entities.ts';
import { mutations } from './mutations.ts';
import { policy } from './policy.ts';
import { queries } from './queries.ts';

const ofProfile = { to: 'Profile', onDelete: 'cascade' } as const;
const ofArticle = { to: 'Article', onDelete: 'cascade' } as const;

export default defineSubgraph({
  name: 'blog',
  schema: new URL('./schema.graphql', import.meta.url),
  entities: [Profile, Follow, Article, Tagging, Favourite, Comment],
  migrations: await migrationsIn(new URL('./migrations', import.meta.url)),
  placement: {
    Profile: { unique: ['username'] },
    Follow: { references: { userId: ofProfile, authorId: ofProfile } },
    Article: { unique: ['slug'], references: { userId: ofProfile } },
    Tagging: { references: { articleId: ofArticle } },
    Favourite: { references: { userId: ofProfile, articleId: ofArticle } },
    Comment: { references: { userId: ofProfile, articleId: ofArticle } },
  },
  policy,
  resolvers: { ...queries, Mutation: mutations },
  handlers: [
    userDeleted.handle(({ userId }, { db }) =>
      db.write(userId, ({ em }) => em.nativeDelete(Profile, { userId })),
    ),
  ],
});
