import { rules } from 'shardweave';
import type { Parents } from './entities.ts';
import type { Policy } from './schema.generated.ts';

const { anyone, user } = rules;

export const policy: Policy<Parents> = {
  Query: {
    articles: anyone,
    feed: user,
    article: anyone,
    profile: anyone,
    topTags: anyone,
    taggings: anyone,
  },
  // Each writes only the caller's own rows.
  Mutation: user,
  Profile: anyone,
  Article: anyone,
  Comment: anyone,
  Tag: anyone,
  Tagging: anyone,
  Favourite: anyone,
  ArticleConnection: anyone,
  CommentConnection: anyone,
  TaggingConnection: anyone,
  FavouriteConnection: anyone,
  PageInfo: anyone,
};
