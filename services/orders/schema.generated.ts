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
    OrderStatus: 'PENDING' | 'CONFIRMED' | 'REJECTED' | 'SHIPPED' | 'CANCELLED';
  };
  inputs: {
    OrderFilter: {
      /** Has this status. */
      readonly status?: Enums['OrderStatus'] | null;
      /** Was placed by this user. */
      readonly buyerId?: string | null;
      /** Is archived, or is not. */
      readonly archived?: boolean | null;
      /** Changed later than this. */
      readonly updatedAfter?: sw.ParentOf<P, 'DateTime', unknown> | null;
    };
    PlaceOrderInput: {
      /** Any text, up to 200 characters, that is new for this buyer. With a used key, the same lines give that order again, and others CONFLICT. */
      readonly idempotencyKey: string;
      /** At least one. */
      readonly lines: ReadonlyArray<Inputs<P>['OrderLineInput']>;
    };
    OrderLineInput: {
      /** The product's id. */
      readonly productId: string;
      /** 1 or more. */
      readonly quantity: number;
    };
  };
  args: {
    Query: {
      order: {
        /** The order's id. */
        readonly id: string;
      };
      orders: {
        /** Conditions that must all hold. */
        readonly filter?: Inputs<P>['OrderFilter'] | null;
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
      placeOrder: {
        /** What to order. */
        readonly input: Inputs<P>['PlaceOrderInput'];
      };
      cancelOrder: {
        /** The order's id. */
        readonly id: string;
      };
      shipOrder: {
        /** The order's id. */
        readonly id: string;
      };
    };
    User: {
      orders: {
        /** Conditions that must all hold. */
        readonly filter?: Inputs<P>['OrderFilter'] | null;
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
  };
  values: {
    DateTime: sw.ParentOf<P, 'DateTime', unknown>;
    Decimal: sw.ParentOf<P, 'Decimal', unknown>;
    Query: unknown;
    Mutation: unknown;
    User: sw.ParentOf<P, 'User', { readonly id: string }>;
    Product: sw.ParentOf<P, 'Product', { readonly id: string }>;
    Order: sw.ParentOf<P, 'Order', { readonly id: string }>;
    OrderLine: sw.ParentOf<P, 'OrderLine', {
      /** The product as it is now. Null if it is no longer on sale. */
      readonly product?: Schema<P>['values']['Product'] | null | undefined;
      /** The product's name when the order was placed. */
      readonly name: string;
      /** How many units. */
      readonly quantity: number;
      /** The price of one unit when the order was placed. */
      readonly unitPrice: Schema<P>['values']['Money'];
    }>;
    Money: sw.ParentOf<P, 'Money', {
      /** With the number of decimals that the currency has. */
      readonly amount: sw.ParentOf<P, 'Decimal', string | number>;
      /** An ISO 4217 code. */
      readonly currency: string;
    }>;
    OrderConnection: sw.ParentOf<P, 'OrderConnection', sw.Page<Schema<P>['values']['Order']>>;
    OrderEdge: sw.ParentOf<P, 'OrderEdge', sw.Edge<Schema<P>['values']['Order']>>;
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
      order: Schema<P>['values']['Order'] | null;
      orders: Schema<P>['values']['OrderConnection'] | null;
    };
    Mutation: {
      placeOrder: Schema<P>['values']['Order'] | null;
      cancelOrder: Schema<P>['values']['Order'] | null;
      shipOrder: Schema<P>['values']['Order'] | null;
    };
    User: {
      id: string | number;
      orders: Schema<P>['values']['OrderConnection'] | null;
    };
    Product: {
      id: string | number;
    };
    Order: {
      id: string | number;
      status: Enums['OrderStatus'];
      buyer: Schema<P>['values']['User'] | null;
      lines: ReadonlyArray<sw.MaybePromise<Schema<P>['values']['OrderLine']>>;
      total: Schema<P>['values']['Money'];
      archived: boolean;
      createdAt: sw.ParentOf<P, 'DateTime', string | Date>;
      updatedAt: sw.ParentOf<P, 'DateTime', string | Date>;
    };
    OrderLine: {
      product: Schema<P>['values']['Product'] | null;
      name: string;
      quantity: number;
      unitPrice: Schema<P>['values']['Money'];
    };
    Money: {
      amount: sw.ParentOf<P, 'Decimal', string | number>;
      currency: string;
    };
    OrderConnection: {
      edges: ReadonlyArray<sw.MaybePromise<Schema<P>['values']['OrderEdge']>>;
      nodes: ReadonlyArray<sw.MaybePromise<Schema<P>['values']['Order']>>;
      pageInfo: Schema<P>['values']['PageInfo'];
      totalCount: number;
    };
    OrderEdge: {
      cursor: string;
      node: Schema<P>['values']['Order'];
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
    Order: { readonly id: string };
  };
  requires: object;
  external: object;
  members: object;
  scalars: {
    DateTime: 'DateTime' extends keyof P ? true : false;
    Decimal: 'Decimal' extends keyof P ? true : false;
  };
}
