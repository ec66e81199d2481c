// Written by "shardweave codegen". Edit the schema, and not this file.
/* eslint-disable */
import type * as sw from '../../shared/index.ts';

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
  enums: {
    Role: 'USER' | 'STAFF' | 'ADMIN';
    UserOrder: 'OLDEST' | 'NEWEST' | 'NAME';
  };
  inputs: {
    UserFilter: {
      /** Has this email, whatever its case and outer spaces. */
      readonly email?: string | null;
      /** The name or the email contains this text, whatever its case and accents. */
      readonly search?: string | null;
      /** Has this role. */
      readonly role?: Enums['Role'] | null;
      /** Changed later than this. */
      readonly updatedAfter?: sw.ParentOf<P, 'DateTime', unknown> | null;
      /** Has these values of custom fields. */
      readonly customFields?: sw.ParentOf<P, 'JSON', unknown> | null;
    };
    RegisterInput: {
      /** Must be no other user's. */
      readonly email: string;
      /** Up to 200 characters. */
      readonly name: string;
      /** From 8 to 256 characters. */
      readonly password: string;
      /** Values of the tenant's custom fields. */
      readonly customFields?: sw.ParentOf<P, 'JSON', unknown> | null;
    };
    CreateUserInput: {
      /** Must be no other user's. */
      readonly email: string;
      /** Up to 200 characters. */
      readonly name: string;
      /** From 8 to 256 characters. Without one, the user cannot sign in by password. */
      readonly password?: string | null;
      /** USER if left out. */
      readonly role?: Enums['Role'] | null;
      /** Values of the tenant's custom fields. */
      readonly customFields?: sw.ParentOf<P, 'JSON', unknown> | null;
    };
    UpdateUserInput: {
      /** Must be no other user's. */
      readonly email?: string | null;
      /** Up to 200 characters. */
      readonly name?: string | null;
      /** For admins. Ends the user's sessions. */
      readonly password?: string | null;
      /** For admins. */
      readonly role?: Enums['Role'] | null;
      /** Laid over the present values. A null removes one. */
      readonly customFields?: sw.ParentOf<P, 'JSON', unknown> | null;
    };
  };
  args: {
    Query: {
      user: {
        /** The user's id. */
        readonly id: string;
      };
      users: {
        /** Conditions that must all hold. */
        readonly filter?: Inputs<P>['UserFilter'] | null;
        /** The order of the list. */
        readonly orderBy: Enums['UserOrder'] | null;
        /** Take this many from the start: 20 by default, 250 at most. */
        readonly first?: number | null;
        /** Start after this cursor. */
        readonly after?: string | null;
        /** Take this many from the end instead: 250 at most. */
        readonly last?: number | null;
        /** End before this cursor. */
        readonly before?: string | null;
      };
    };
    Mutation: {
      register: {
        /** The new account. */
        readonly input: Inputs<P>['RegisterInput'];
      };
      login: {
        /** The account's email. */
        readonly email: string;
        /** Its password. */
        readonly password: string;
      };
      refreshSession: {
        /** The session's latest refresh token. */
        readonly refreshToken: string;
      };
      logout: {
        /** A refresh token of the session. */
        readonly refreshToken: string;
      };
      changePassword: {
        /** The password until now. */
        readonly currentPassword: string;
        /** The password from now on. */
        readonly newPassword: string;
      };
      createUser: {
        /** The new account. */
        readonly input: Inputs<P>['CreateUserInput'];
      };
      updateUser: {
        /** The user's id. */
        readonly id: string;
        /** What to change. */
        readonly input: Inputs<P>['UpdateUserInput'];
      };
      deleteUser: {
        /** The user's id. */
        readonly id: string;
      };
    };
  };
  values: {
    DateTime: sw.ParentOf<P, 'DateTime', unknown>;
    JSON: sw.ParentOf<P, 'JSON', unknown>;
    Query: unknown;
    Mutation: unknown;
    User: sw.ParentOf<P, 'User', { readonly id: string }>;
    Session: sw.ParentOf<P, 'Session', {
      /** Send it as `authorization: Bearer TOKEN`. */
      readonly accessToken: string;
      /** Works once, in `refreshSession`. */
      readonly refreshToken: string;
      /** When the access token stops working. */
      readonly expiresAt: sw.ParentOf<P, 'DateTime', string | Date>;
      /** Who is signed in. */
      readonly user: Schema<P>['values']['User'];
    }>;
    UserConnection: sw.ParentOf<P, 'UserConnection', sw.Page<Schema<P>['values']['User']>>;
    UserEdge: sw.ParentOf<P, 'UserEdge', sw.Edge<Schema<P>['values']['User']>>;
    PageInfo: sw.ParentOf<P, 'PageInfo', sw.PageInfo | {
      /** Whether more follows. */
      readonly hasNextPage: boolean;
      /** Whether more comes before. */
      readonly hasPreviousPage: boolean;
      /** The cursor of the first item. Null on an empty page. */
      readonly startCursor?: string | null | undefined;
      /** The cursor of the last item. Null on an empty page. */
      readonly endCursor?: string | null | undefined;
    }>;
  };
  results: {
    Query: {
      me: Schema<P>['values']['User'] | null;
      user: Schema<P>['values']['User'] | null;
      users: Schema<P>['values']['UserConnection'] | null;
    };
    Mutation: {
      register: Schema<P>['values']['Session'] | null;
      login: Schema<P>['values']['Session'] | null;
      refreshSession: Schema<P>['values']['Session'] | null;
      logout: boolean | null;
      changePassword: Schema<P>['values']['Session'] | null;
      createUser: Schema<P>['values']['User'] | null;
      updateUser: Schema<P>['values']['User'] | null;
      deleteUser: boolean | null;
    };
    User: {
      id: string | number;
      name: string;
      email: string | null;
      role: Enums['Role'] | null;
      customFields: sw.ParentOf<P, 'JSON', unknown> | null;
      createdAt: sw.ParentOf<P, 'DateTime', string | Date> | null;
      updatedAt: sw.ParentOf<P, 'DateTime', string | Date> | null;
    };
    Session: {
      accessToken: string;
      refreshToken: string;
      expiresAt: sw.ParentOf<P, 'DateTime', string | Date>;
      user: Schema<P>['values']['User'];
    };
    UserConnection: {
      edges: ReadonlyArray<sw.MaybePromise<Schema<P>['values']['UserEdge']>>;
      nodes: ReadonlyArray<sw.MaybePromise<Schema<P>['values']['User']>>;
      pageInfo: Schema<P>['values']['PageInfo'];
      totalCount: number;
    };
    UserEdge: {
      cursor: string;
      node: Schema<P>['values']['User'];
    };
    PageInfo: {
      hasNextPage: boolean;
      hasPreviousPage: boolean;
      startCursor: string | null;
      endCursor: string | null;
    };
  };
  references: {
    User: { readonly id: string };
  };
  requires: object;
  external: object;
  members: object;
  scalars: {
    DateTime: 'DateTime' extends keyof P ? true : false;
    JSON: 'JSON' extends keyof P ? true : false;
  };
}
