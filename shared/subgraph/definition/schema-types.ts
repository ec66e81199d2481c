// What the files of `shardweave codegen` are built on. Such a file only describes its schema: which resolvers must be
// there, and what each resolver and rule is given, is worked out here.
import type { GraphQLResolveInfo, GraphQLScalarType } from 'graphql';
import type { Row } from '../../data/sql/row.ts';
import type { Entity } from '../../data/store/store.ts';
import type { MaybePromise } from '../../platform/maybe-promise.ts';
import type { Context } from './context.ts';
import type { RowRule, Rule } from './policy.ts';

type RowsOf<Given> = Given extends Entity<infer T> ? Row<T> : Given;

/** For generated code: what stands for the GraphQL type `Name`. An entity in `Parents` stands for its rows. */
export type ParentOf<Parents, Name extends string, Otherwise> = Name extends keyof Parents
  ? RowsOf<Parents[Name]>
  : Otherwise;

/** A schema as a generated file describes it. Each part is by the name of a type. */
interface Described {
  /** What a resolver gives for a value of the type, and the resolvers of the type's fields get. */
  values: object;
  /** Of each object type, what each field gives. */
  results: object;
  /** Only of the fields that have some. */
  args: object;
  /** What another subgraph sends to look an entity up. */
  references: object;
  /** What a field with `@requires` finds in its parent as well. */
  requires: object;
  /** The names of the fields that another subgraph resolves. */
  external: object;
  /** The names of the object types of an interface or a union. */
  members: object;
  /** Whether `Parents` has a type for the scalar. */
  scalars: object;
}

type At<T, Key, Otherwise = unknown> = Key extends keyof T ? T[Key] : Otherwise;
type Parent<S extends Described, Type, Field> = At<S['values'], Type> & At<At<S['requires'], Type>, Field>;
type Args<S extends Described, Type, Field> = At<At<S['args'], Type>, Field, object>;

/** `T`, of which only the keys `Needed` must be there. */
type Needing<T, Needed> = { readonly [K in keyof T as K extends Needed ? K : never]: T[K] } & {
  readonly [K in keyof T as K extends Needed ? never : K]?: T[K];
};

type Answer<Result> = MaybePromise<Result | (null extends Result ? undefined : never)>;

/** The fields that GraphQL cannot answer with the parent's property or method of their name. */
type Unanswered<Value, Results> = {
  [Field in keyof Results]: Field extends keyof Value
    ? Value[Field] extends Answer<Results[Field]> | (() => Answer<Results[Field]>)
      ? never
      : Field
    : Field;
}[keyof Results];

/** The names of the resolvers without which the type would give null, or fail. */
type NeededBy<S extends Described, Type, Value = At<S['values'], Type>> =
  | (Type extends keyof S['results']
      ? Exclude<Unanswered<Value, S['results'][Type]>, At<S['external'], Type, never>>
      : never)
  | (Type extends keyof S['references']
      ? [S['references'][Type]] extends [Value]
        ? never
        : '__resolveReference'
      : never)
  | (Type extends keyof S['members']
      ? [Value] extends [{ __typename: string }]
        ? never
        : '__resolveType'
      : never);

type TypeResolvers<S extends Described, Type, Results = At<S['results'], Type>> = {
  [Field in keyof Results]: (
    parent: Parent<S, Type, Field>,
    args: Args<S, Type, Field>,
    context: Context,
    info: GraphQLResolveInfo,
  ) => MaybePromise<Results[Field]>;
} & (Type extends keyof S['references']
  ? {
      __resolveReference: (
        reference: S['references'][Type],
        context: Context,
        info: GraphQLResolveInfo,
      ) => MaybePromise<At<S['values'], Type> | null>;
    }
  : unknown) &
  (Type extends keyof S['members']
    ? {
        __resolveType: (
          value: At<S['values'], Type>,
          context: Context,
          info: GraphQLResolveInfo,
        ) => MaybePromise<S['members'][Type]>;
      }
    : unknown);

/** For generated code: the resolvers of a schema. */
export type ResolversOf<S extends Described> = Needing<
  {
    [Type in keyof S['values']]: Type extends keyof S['scalars']
      ? GraphQLScalarType<S['values'][Type], unknown>
      : Needing<TypeResolvers<S, Type>, NeededBy<S, Type>>;
  },
  {
    [Type in keyof S['values']]: true extends At<S['scalars'], Type, false>
      ? Type
      : [NeededBy<S, Type>] extends [never]
        ? never
        : Type;
  }[keyof S['values']]
>;

type FieldRules<S extends Described, Type, Results> = {
  readonly [Field in keyof Results]?:
    | Rule<Parent<S, Type, Field>, Args<S, Type, Field>>
    // What a rule on the row refuses becomes null.
    | (null extends Results[Field] ? RowRule<NonNullable<Results[Field]>, Args<S, Type, Field>> : never);
} & (Type extends keyof S['references']
  ? {
      readonly __resolveReference?:
        Rule<At<S['values'], Type>, object> | RowRule<At<S['values'], Type>, object>;
    }
  : unknown);

/** For generated code: the policy of a schema. */
export type PolicyOf<S extends Described> = {
  readonly [Type in keyof S['results']]?:
    | Rule<At<S['values'], Type>, Args<S, Type, keyof S['results'][Type]>>
    | FieldRules<S, Type, S['results'][Type]>;
};
