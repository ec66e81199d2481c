import {
  getNamedType,
  getNullableType,
  isInterfaceType,
  isListType,
  isObjectType,
  Kind,
  valueFromASTUntyped,
  type DocumentNode,
  type FieldNode,
  type GraphQLField,
  type GraphQLNamedType,
  type GraphQLSchema,
  type OperationDefinitionNode,
  type SelectionSetNode,
} from 'graphql';
import { fragmentsOf } from '../execution/fragments.ts';
import { readKey } from '../execution/run.ts';
import type { Limits } from './size-limits.ts';

type Variables = Readonly<Record<string, unknown>> | undefined;
/** A number wherever no variable takes part, so that most of an operation is summed only once. */
type Amount = number | ((variables: Variables) => number);

const PAGE_ARGUMENTS = new Set(['first', 'last', 'limit']);

/**
 * How many values the response could hold: each field counts once for every object that it is selected on.
 * A page size multiplies the field's own list or, on a connection, the lists directly inside it.
 * The document must have passed `checkShape`, and need not be valid.
 */
export function compileCost(
  schema: GraphQLSchema,
  document: DocumentNode,
  operation: OperationDefinitionNode,
  limits: Limits,
): (variables: Variables) => number {
  const fragments = fragmentsOf(document);
  const expanding = new Set<SelectionSetNode>();

  function ofSelections(set: SelectionSetNode, type: GraphQLNamedType | undefined, page?: Amount): Amount {
    if (expanding.has(set)) return 0;
    expanding.add(set);
    const amounts = set.selections.map((selection) => {
      if (selection.kind === Kind.FIELD) return ofField(selection, type, page);
      const fragment =
        selection.kind === Kind.INLINE_FRAGMENT ? selection : fragments.get(selection.name.value);
      if (fragment === undefined) return 0;
      const condition = fragment.typeCondition && schema.getType(fragment.typeCondition.name.value);
      return ofSelections(fragment.selectionSet, condition ?? type, page);
    });
    expanding.delete(set);
    return sum(amounts);
  }

  function ofField(node: FieldNode, parent: GraphQLNamedType | undefined, parentPage?: Amount): Amount {
    const field =
      isObjectType(parent) || isInterfaceType(parent) ? parent.getFields()[node.name.value] : undefined;
    if (field === undefined) return 1;
    const page = pageSize(node, field);
    const isList = isListType(getNullableType(field.type));
    const inside = node.selectionSet
      ? ofSelections(node.selectionSet, getNamedType(field.type), isList ? undefined : page)
      : 0;
    const each = sum([1, inside]);
    return isList ? product(page ?? parentPage ?? limits.assumedListSize, each) : each;
  }

  function pageSize(node: FieldNode, field: GraphQLField<unknown, unknown>): Amount | undefined {
    const declared = field.args.filter(({ name }) => PAGE_ARGUMENTS.has(name));
    if (declared.length === 0) return undefined;
    const unsaid = largest(declared.map(({ defaultValue }) => defaultValue)) ?? limits.assumedPageSize;
    const given = (node.arguments ?? []).filter(({ name }) => PAGE_ARGUMENTS.has(name.value));
    const readers = given.map(({ value }): ((variables: Variables) => unknown) => {
      if (value.kind !== Kind.VARIABLE) return () => valueFromASTUntyped(value);
      const name = value.name.value;
      const initial = operation.variableDefinitions?.find(
        (each) => each.variable.name.value === name,
      )?.defaultValue;
      const fallback = initial && valueFromASTUntyped(initial);
      return (variables) => {
        const sent = variables && readKey(variables, name);
        return sent === undefined ? fallback : sent;
      };
    });
    const size = (variables: Variables): number => largest(readers.map((read) => read(variables))) ?? unsaid;
    return given.some(({ value }) => value.kind === Kind.VARIABLE) ? size : size(undefined);
  }

  const total = ofSelections(operation.selectionSet, schema.getRootType(operation.operation) ?? undefined);
  return (variables) => evaluate(total, variables);
}

/** At least 1: a negative size must not cancel the cost of its neighbours. */
function largest(values: readonly unknown[]): number | undefined {
  const sizes = values.filter((value) => typeof value === 'number');
  return sizes.length === 0 ? undefined : Math.max(1, ...sizes);
}

function evaluate(amount: Amount, variables: Variables): number {
  return typeof amount === 'number' ? amount : amount(variables);
}

function sum(amounts: readonly Amount[]): Amount {
  const fixed = amounts.filter((each) => typeof each === 'number').reduce((a, b) => a + b, 0);
  const varying = amounts.filter((each) => typeof each === 'function');
  return varying.length === 0
    ? fixed
    : (variables) => varying.reduce((total, each) => total + each(variables), fixed);
}

function product(a: Amount, b: Amount): Amount {
  if (typeof a === 'number' && typeof b === 'number') return a * b;
  return (variables) => evaluate(a, variables) * evaluate(b, variables);
}
