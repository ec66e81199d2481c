import {
  assertCompositeType,
  isAbstractType,
  isUnionType,
  Kind,
  type FieldNode,
  type GraphQLCompositeType,
  type GraphQLSchema,
  type OperationDefinitionNode,
  type SelectionNode,
  type SelectionSetNode,
} from 'graphql';
import type { Fragments } from './fragments.ts';
import type { SafeAliases } from './safe-aliases.ts';

/** An operation, with one setting of its `@skip` and `@include` variables. */
export interface Variant {
  readonly schema: GraphQLSchema;
  readonly operation: OperationDefinitionNode;
  readonly fragments: Fragments;
  readonly aliases: SafeAliases;
  readonly conditions: ReadonlySet<string>;
}

/** A part of the operation, and the type that it was written on. */
export interface Written<Node> {
  readonly node: Node;
  readonly on: GraphQLCompositeType;
}

export type FieldGroup = [Written<FieldNode>, ...Written<FieldNode>[]];

/**
 * The specification's CollectFields. Unlike in one server, `type` may be an interface: that is all that a
 * subgraph with an `@interfaceObject` knows.
 */
export function collectFields(
  variant: Variant,
  selectionSets: readonly Written<SelectionSetNode>[],
  type: GraphQLCompositeType,
): Map<string, FieldGroup> {
  const { schema, fragments, conditions } = variant;
  const groups = new Map<string, FieldGroup>();
  const seen = new Set<SelectionSetNode>();

  function collect(selectionSet: SelectionSetNode, on: GraphQLCompositeType): void {
    if (seen.has(selectionSet)) return;
    seen.add(selectionSet);
    for (const node of selectionSet.selections) {
      if (isLeftOut(node, conditions)) continue;
      if (node.kind === Kind.FIELD) {
        const key = (node.alias ?? node.name).value;
        const group = groups.get(key);
        if (group) group.push({ node, on });
        else groups.set(key, [{ node, on }]);
        continue;
      }
      const fragment = node.kind === Kind.FRAGMENT_SPREAD ? fragments.get(node.name.value) : node;
      if (!fragment) continue;
      const name = fragment.typeCondition?.name.value;
      const condition = name === undefined ? on : assertCompositeType(schema.getType(name));
      if (name === undefined || applies(condition)) collect(fragment.selectionSet, condition);
    }
  }

  function applies(condition: GraphQLCompositeType): boolean {
    return (
      condition === type ||
      (isAbstractType(condition) && !isUnionType(type) && schema.isSubType(condition, type))
    );
  }

  for (const { node, on } of selectionSets) collect(node, on);
  return groups;
}

function isLeftOut(node: SelectionNode, conditions: ReadonlySet<string>): boolean {
  return (node.directives ?? []).some(({ name, arguments: args }) => {
    if (name.value !== 'skip' && name.value !== 'include') return false;
    const value = args?.[0]?.value;
    const holds =
      value?.kind === Kind.VARIABLE
        ? conditions.has(value.name.value)
        : value?.kind === Kind.BOOLEAN && value.value;
    return holds === (name.value === 'skip');
  });
}
