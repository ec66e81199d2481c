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
    ProductOrder: 'OLDEST' | 'NEWEST' | 'NAME' | 'PRICE_ASC' | 'PRICE_DESC';
  };
  inputs: {
    ProductFilter: {
      /** The name, SKU or description contains this text, whatever its case and accents. */
      readonly search?: string | null;
      /** Has exactly this SKU. */
      readonly sku?: string | null;
      /** Is in exactly this category. */
      readonly category?: string | null;
      /** Is sold by this user. */
      readonly sellerId?: string | null;
      /** Is featured, or is not. */
      readonly featured?: boolean | null;
      /** Has units left, or has none. */
      readonly inStock?: boolean | null;
      /** Costs this much or more. */
      readonly minPrice?: sw.ParentOf<P, 'Decimal', unknown> | null;
      /** Costs this much or less. */
      readonly maxPrice?: sw.ParentOf<P, 'Decimal', unknown> | null;
      /** Changed later than this. */
      readonly updatedAfter?: sw.ParentOf<P, 'DateTime', unknown> | null;
      /** Has these values of custom fields. */
      readonly customFields?: sw.ParentOf<P, 'JSON', unknown> | null;
    };
    CreateProductInput: {
      /** Up to 100 characters. */
      readonly sku: string;
      /** Up to 255 characters. */
      readonly name: string;
      /** In the tenant's currency, with no more decimals than that has. */
      readonly price: sw.ParentOf<P, 'Decimal', unknown>;
      /** 0 if left out. */
      readonly stock?: number | null;
      /** Up to 20,000 characters. */
      readonly description?: string | null;
      /** Up to 100 characters. */
      readonly category?: string | null;
      /** For staff. */
      readonly featured?: boolean | null;
      /** The caller if left out. Only staff may name someone else. */
      readonly sellerId?: string | null;
      /** Values of the tenant's custom fields. */
      readonly customFields?: sw.ParentOf<P, 'JSON', unknown> | null;
    };
    UpdateProductInput: {
      /** Up to 100 characters. */
      readonly sku?: string | null;
      /** Up to 255 characters. */
      readonly name?: string | null;
      /** In the tenant's currency, with no more decimals than that has. */
      readonly price?: sw.ParentOf<P, 'Decimal', unknown> | null;
      /** Null removes it. */
      readonly description?: string | null;
      /** Null removes it. */
      readonly category?: string | null;
      /** For staff. */
      readonly featured?: boolean | null;
      /** Laid over the present values. A null removes one. */
      readonly customFields?: sw.ParentOf<P, 'JSON', unknown> | null;
    };
  };
  args: {
    Query: {
      product: {
        /** The product's id. */
        readonly id: string;
      };
      products: {
        /** Conditions that must all hold. */
        readonly filter?: Inputs<P>['ProductFilter'] | null;
        /** The order of the list. */
        readonly orderBy: Enums['ProductOrder'] | null;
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
      createProduct: {
        /** The new product. */
        readonly input: Inputs<P>['CreateProductInput'];
      };
      updateProduct: {
        /** The product's id. */
        readonly id: string;
        /** What to change. */
        readonly input: Inputs<P>['UpdateProductInput'];
      };
      adjustStock: {
        /** The product's id. */
        readonly id: string;
        /** Units to add, or to remove if negative. */
        readonly by: number;
      };
      deleteProduct: {
        /** The product's id. */
        readonly id: string;
      };
    };
    User: {
      products: {
        /** Conditions that must all hold. */
        readonly filter?: Inputs<P>['ProductFilter'] | null;
        /** The order of the list. */
        readonly orderBy: Enums['ProductOrder'] | null;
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
    JSON: sw.ParentOf<P, 'JSON', unknown>;
    Query: unknown;
    Mutation: unknown;
    User: sw.ParentOf<P, 'User', { readonly id: string }>;
    Product: sw.ParentOf<P, 'Product', { readonly id: string }>;
    Category: sw.ParentOf<P, 'Category', {
      /** As its products spell it. */
      readonly name: string;
      /** How many products are in it. */
      readonly productCount: number;
    }>;
    Money: sw.ParentOf<P, 'Money', {
      /** With the number of decimals that the currency has. */
      readonly amount: sw.ParentOf<P, 'Decimal', string | number>;
      /** An ISO 4217 code. */
      readonly currency: string;
    }>;
    ProductConnection: sw.ParentOf<P, 'ProductConnection', sw.Page<Schema<P>['values']['Product']>>;
    ProductEdge: sw.ParentOf<P, 'ProductEdge', sw.Edge<Schema<P>['values']['Product']>>;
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
      product: Schema<P>['values']['Product'] | null;
      products: Schema<P>['values']['ProductConnection'] | null;
      categories: ReadonlyArray<sw.MaybePromise<Schema<P>['values']['Category']>> | null;
    };
    Mutation: {
      createProduct: Schema<P>['values']['Product'] | null;
      updateProduct: Schema<P>['values']['Product'] | null;
      adjustStock: Schema<P>['values']['Product'] | null;
      deleteProduct: boolean | null;
    };
    User: {
      id: string | number;
      products: Schema<P>['values']['ProductConnection'] | null;
    };
    Product: {
      id: string | number;
      sku: string;
      name: string;
      description: string | null;
      category: string | null;
      featured: boolean;
      price: Schema<P>['values']['Money'];
      stock: number;
      seller: Schema<P>['values']['User'] | null;
      customFields: sw.ParentOf<P, 'JSON', unknown> | null;
      createdAt: sw.ParentOf<P, 'DateTime', string | Date>;
      updatedAt: sw.ParentOf<P, 'DateTime', string | Date>;
    };
    Category: {
      name: string;
      productCount: number;
    };
    Money: {
      amount: sw.ParentOf<P, 'Decimal', string | number>;
      currency: string;
    };
    ProductConnection: {
      edges: ReadonlyArray<sw.MaybePromise<Schema<P>['values']['ProductEdge']>>;
      nodes: ReadonlyArray<sw.MaybePromise<Schema<P>['values']['Product']>>;
      pageInfo: Schema<P>['values']['PageInfo'];
      totalCount: number;
    };
    ProductEdge: {
      cursor: string;
      node: Schema<P>['values']['Product'];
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
    Product: { readonly id: string };
  };
  requires: object;
  external: object;
  members: object;
  scalars: {
    DateTime: 'DateTime' extends keyof P ? true : false;
    Decimal: 'Decimal' extends keyof P ? true : false;
    JSON: 'JSON' extends keyof P ? true : false;
  };
}
