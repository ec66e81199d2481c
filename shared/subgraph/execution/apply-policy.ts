import {
  defaultFieldResolver,
  isIntrospectionType,
  isObjectType,
  type GraphQLFieldResolver,
  type GraphQLSchema,
} from 'graphql';
import { andThen } from '../../platform/maybe-promise.ts';
import { OperatorError } from '../../platform/operator-error.ts';
import type { Context } from '../definition/context.ts';
import { refusal, rules, type Policy, type RowRule, type Rule } from '../definition/policy.ts';
import { guardLookups, type Lookup } from './apollo-subgraph.ts';

const REFERENCE = '__resolveReference';
/** Federation's own. What `_entities` finds is guarded type by type. */
const FEDERATION = new Set(['Query._entities', 'Query._service', '_Service.sdl']);

type Resolver = GraphQLFieldResolver<unknown, Context>;

const nobody: Rule = () => false;

function ruleFor(policy: Policy, type: string, field: string): Rule | RowRule {
  const forType = policy[type];
  if (typeof forType === 'function') return forType;
  return (forType && Object.hasOwn(forType, field) && forType[field]) || nobody;
}

function guardField(name: string, rule: Rule | RowRule, resolve: Resolver): Resolver {
  // Only `true` allows, so that an async rule, whose promise is truthy, does not let everyone in.
  const allows = (check: Rule, context: Context, parent: unknown, args: unknown): boolean =>
    (check(context, parent, args) as unknown) === true;
  if (typeof rule !== 'function') {
    return (parent, args, context, info) =>
      andThen(resolve(parent, args, context, info), (row) =>
        row != null && allows(rule.onRow, context, row, args) ? row : null,
      );
  }
  return (parent, args, context, info) => {
    if (allows(rule, context, parent, args)) return resolve(parent, args, context, info);
    throw refusal(context.caller, name);
  };
}

function guardLookup(typeName: string, rule: Rule | RowRule, lookup: Lookup): Lookup {
  const onRow = typeof rule === 'function' ? rules.nullUnless(rule) : rule;
  const guarded = guardField(typeName, onRow, (reference, _, context, info) =>
    lookup(reference, context, info),
  );
  // Federation tells entities apart by `__typename`, and rows are frozen.
  return (reference, context, info) =>
    andThen(guarded(reference, {}, context, info), (row) => row && { ...row, __typename: typeName });
}

/** Puts the policy's rule, or a refusal, in front of every field and every entity lookup of `schema`. */
export function applyPolicy(subgraph: string, schema: GraphQLSchema, policy: Policy): void {
  for (const [typeName, forType] of Object.entries(policy)) {
    const type = schema.getType(typeName);
    const fields = typeof forType === 'function' ? [] : Object.keys(forType);
    const stray = isObjectType(type)
      ? fields.find((it) => it !== REFERENCE && !(it in type.getFields()))
      : '*';
    if (stray)
      throw new OperatorError(
        `The policy of ${subgraph} names ${typeName}.${stray}, which its schema lacks.`,
      );
  }
  guardLookups(subgraph, schema, (type, lookup) =>
    guardLookup(type, ruleFor(policy, type, REFERENCE), lookup),
  );
  for (const type of Object.values(schema.getTypeMap())) {
    if (!isObjectType(type) || isIntrospectionType(type)) continue;
    for (const field of Object.values(type.getFields())) {
      const name = `${type.name}.${field.name}`;
      const rule = ruleFor(policy, type.name, field.name);
      if (rule === rules.anyone || FEDERATION.has(name)) continue;
      field.resolve = guardField(name, rule, field.resolve ?? defaultFieldResolver);
    }
  }
}
