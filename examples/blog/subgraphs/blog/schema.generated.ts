// Written by "shardweave codegen". Edit the schema, and not this file.
/* eslint-disable */
import type * as sw from 'shardweave';

/**
 * The resolvers. `P` says what stands for a type, where that is not its key, a page or its plain fields.
 * @example
 * const resolvers: Resolvers<{ Review: typeof Review }> = { … };
 */
export type Resolvers<P extends Parents<P> = object> = sw.ResolversOf<Schema<P>>;
/** The policy, with the same `P` as the resolvers. */
export type Policy<P extends Parents<P> = object> = sw.PolicyOf<Schema<P>>;
/** The arguments of a field: `Args['Query']['review']`. */
export type Args<P = object> = Schema<P>['args'];
/** The input types, by name. */
export type Inputs<P = object> = Schema<P>['inputs'];
/** The values of each enum, by its name. */
export type Enums = Schema<object>['enums'];
/** What resolvers give for each type, by its name. */
export type Values<P = object> = Schema<P>['values'];

// prettier-ignore
type Parents<P> = { [Name in keyof P]: Name extends keyof Values ? unknown : 'The schema has no such type.' };

// prettier-ignore
interface Schema<P> {
  enums: object;
  inputs: {
    ArticleInput: {
      readonly slug: string;
      readonly title: string;
      readonly body: string;
      readonly tags: ReadonlyArray<string>;
    };
  };
  args: {
    Query: {
      articles: {
        readonly first?: number | null;
        readonly after?: string | null;
      };
      feed: {
        readonly first?: number | null;
        readonly after?: string | null;
      };
      article: {
        readonly slug: string;
      };
      profile: {
        readonly username: string;
      };
      taggings: {
        readonly tag: string;
        readonly first?: number | null;
        readonly after?: string | null;
      };
    };
    Mutation: {
      setProfile: {
        readonly username: string;
        readonly bio?: string | null;
      };
      setFollowing: {
        readonly username: string;
        readonly following: boolean;
      };
      publish: {
        readonly input: Inputs<P>['ArticleInput'];
      };
      revise: {
        readonly id: number;
        readonly input: Inputs<P>['ArticleInput'];
      };
      deleteArticle: {
        readonly id: number;
      };
      setFavourite: {
        readonly articleId: number;
        readonly favourite: boolean;
      };
      comment: {
        readonly articleId: number;
        readonly body: string;
      };
      deleteComment: {
        readonly id: string;
      };
    };
    Profile: {
      articles: {
        readonly first?: number | null;
        readonly after?: string | null;
      };
      favourites: {
        readonly first?: number | null;
        readonly after?: string | null;
      };
    };
    Article: {
      comments: {
        readonly first?: number | null;
        readonly after?: string | null;
      };
    };
  };
  values: {
    DateTime: sw.ParentOf<P, 'DateTime', unknown>;
    Query: unknown;
    Mutation: unknown;
    Profile: sw.ParentOf<P, 'Profile', {
      readonly username: string;
      readonly bio?: string | null | undefined;
      readonly followedByMe: boolean;
    }>;
    Article: sw.ParentOf<P, 'Article', {
      readonly id: number;
      readonly slug: string;
      readonly title: string;
      readonly body: string;
      readonly createdAt: sw.ParentOf<P, 'DateTime', string | Date>;
      readonly author?: Schema<P>['values']['Profile'] | null | undefined;
      readonly tags: ReadonlyArray<string>;
      readonly favouriteCount: number;
      readonly favouritedByMe: boolean;
    }>;
    Comment: sw.ParentOf<P, 'Comment', {
      readonly id: string;
      readonly body: string;
      readonly createdAt: sw.ParentOf<P, 'DateTime', string | Date>;
      readonly author?: Schema<P>['values']['Profile'] | null | undefined;
    }>;
    Tag: sw.ParentOf<P, 'Tag', {
      readonly name: string;
      readonly articleCount: number;
    }>;
    Tagging: sw.ParentOf<P, 'Tagging', {
      readonly article?: Schema<P>['values']['Article'] | null | undefined;
    }>;
    Favourite: sw.ParentOf<P, 'Favourite', {
      readonly article?: Schema<P>['values']['Article'] | null | undefined;
    }>;
    ArticleConnection: sw.ParentOf<P, 'ArticleConnection', sw.Page<Schema<P>['values']['Article']>>;
    CommentConnection: sw.ParentOf<P, 'CommentConnection', sw.Page<Schema<P>['values']['Comment']>>;
    TaggingConnection: sw.ParentOf<P, 'TaggingConnection', sw.Page<Schema<P>['values']['Tagging']>>;
    FavouriteConnection: sw.ParentOf<P, 'FavouriteConnection', sw.Page<Schema<P>['values']['Favourite']>>;
    PageInfo: sw.ParentOf<P, 'PageInfo', sw.PageInfo | {
      readonly hasNextPage: boolean;
      readonly hasPreviousPage: boolean;
      readonly startCursor?: string | null | undefined;
      readonly endCursor?: string | null | undefined;
    }>;
  };
  results: {
    Query: {
      articles: Schema<P>['values']['ArticleConnection'];
      feed: Schema<P>['values']['ArticleConnection'] | null;
      article: Schema<P>['values']['Article'] | null;
      profile: Schema<P>['values']['Profile'] | null;
      topTags: ReadonlyArray<sw.MaybePromise<Schema<P>['values']['Tag']>>;
      taggings: Schema<P>['values']['TaggingConnection'];
    };
    Mutation: {
      setProfile: Schema<P>['values']['Profile'] | null;
      setFollowing: Schema<P>['values']['Profile'] | null;
      publish: Schema<P>['values']['Article'] | null;
      revise: Schema<P>['values']['Article'] | null;
      deleteArticle: boolean | null;
      setFavourite: Schema<P>['values']['Article'] | null;
      comment: Schema<P>['values']['Comment'] | null;
      deleteComment: boolean | null;
    };
    Profile: {
      username: string;
      bio: string | null;
      followedByMe: boolean;
      articles: Schema<P>['values']['ArticleConnection'];
      favourites: Schema<P>['values']['FavouriteConnection'];
    };
    Article: {
      id: number;
      slug: string;
      title: string;
      body: string;
      createdAt: sw.ParentOf<P, 'DateTime', string | Date>;
      author: Schema<P>['values']['Profile'] | null;
      tags: ReadonlyArray<sw.MaybePromise<string>>;
      favouriteCount: number;
      favouritedByMe: boolean;
      comments: Schema<P>['values']['CommentConnection'];
    };
    Comment: {
      id: string | number;
      body: string;
      createdAt: sw.ParentOf<P, 'DateTime', string | Date>;
      author: Schema<P>['values']['Profile'] | null;
    };
    Tag: {
      name: string;
      articleCount: number;
    };
    Tagging: {
      article: Schema<P>['values']['Article'] | null;
    };
    Favourite: {
      article: Schema<P>['values']['Article'] | null;
    };
    ArticleConnection: {
      nodes: ReadonlyArray<sw.MaybePromise<Schema<P>['values']['Article']>>;
      pageInfo: Schema<P>['values']['PageInfo'];
      totalCount: number;
    };
    CommentConnection: {
      nodes: ReadonlyArray<sw.MaybePromise<Schema<P>['values']['Comment']>>;
      pageInfo: Schema<P>['values']['PageInfo'];
      totalCount: number;
    };
    TaggingConnection: {
      nodes: ReadonlyArray<sw.MaybePromise<Schema<P>['values']['Tagging']>>;
      pageInfo: Schema<P>['values']['PageInfo'];
    };
    FavouriteConnection: {
      nodes: ReadonlyArray<sw.MaybePromise<Schema<P>['values']['Favourite']>>;
      pageInfo: Schema<P>['values']['PageInfo'];
    };
    PageInfo: {
      hasNextPage: boolean;
      hasPreviousPage: boolean;
      startCursor: string | null;
      endCursor: string | null;
    };
  };
  references: object;
  requires: object;
  external: object;
  members: object;
  scalars: {
    DateTime: 'DateTime' extends keyof P ? true : false;
  };
}
