import { randomBytes } from 'node:crypto';
import {
  getDirectiveValues,
  getNamedType,
  GraphQLIncludeDirective,
  GraphQLSkipDirective,
  isCompositeType,
  isObjectType,
  Kind,
  type DocumentNode,
  type FieldNode,
  type GraphQLNamedType,
  type GraphQLSchema,
  type OperationDefinitionNode,
  type SelectionNode,
  type SelectionSetNode,
} from 'graphql';

export interface BareOperation {
  readonly document: DocumentNode;
  /** The response key that each made-up alias stands for. */
  readonly keys: ReadonlyMap<string, string>;
  readonly selections: number;
}

/** Code grows with the selections, and fragments can multiply those. */
const MAX_SELECTIONS = 400;
/** No key inside a JSON value starts with this. */
const ALIAS_PREFIX = `k${randomBytes(8).toString('hex')}`;

/**
 * The operation with none of the names that its author chose: aliases are made up, fragments are inlined, and `@skip`
 * and `@include` are decided. Undefined if it is too large, or needs what the bare schema lacks.
 *
 * @param unsafeKey Matches the names of fields that need an alias all the same.
 */
export function bareOperation(
  bare: GraphQLSchema,
  { definitions }: DocumentNode,
  { operation, selectionSet }: OperationDefinitionNode,
  variables: Record<string, unknown>,
  unsafeKey: RegExp,
): BareOperation | undefined {
  const fragments = new Map(
    definitions.flatMap((it) => (it.kind === Kind.FRAGMENT_DEFINITION ? [[it.name.value, it] as const] : [])),
  );
  const aliases = new Map<string, string>();
  let selections = 0;
  let fits = true;

  const isIncluded = (node: SelectionNode): boolean =>
    getDirectiveValues(GraphQLSkipDirective, node, variables)?.if !== true &&
    getDirectiveValues(GraphQLIncludeDirective, node, variables)?.if !== false;

  function aliasOf({ name, alias = name }: FieldNode): FieldNode['alias'] {
    const key = alias.value;
    if (key === name.value && !unsafeKey.test(key)) return undefined;
    if (!aliases.has(key)) aliases.set(key, ALIAS_PREFIX + aliases.size);
    return { kind: Kind.NAME, value: aliases.get(key) as string };
  }

  function strip(node: SelectionNode, parent: GraphQLNamedType | undefined): SelectionNode {
    if (node.kind !== Kind.FIELD) {
      const { typeCondition, selectionSet } =
        node.kind === Kind.INLINE_FRAGMENT ? node : fragments.get(node.name.value)!;
      const type = typeCondition ? bare.getType(typeCondition.name.value) : parent;
      return { kind: Kind.INLINE_FRAGMENT, typeCondition, selectionSet: stripAll(selectionSet, type) };
    }
    const field = isObjectType(parent) ? parent.getFields()[node.name.value] : undefined;
    if (!field && node.name.value !== '__typename') fits = false;
    const below = node.selectionSet && stripAll(node.selectionSet, getNamedType(field?.type));
    return { ...node, alias: aliasOf(node), directives: [], selectionSet: below };
  }

  function stripAll(set: SelectionSetNode, parent: GraphQLNamedType | undefined): SelectionSetNode {
    selections += set.selections.length;
    fits &&= isCompositeType(parent) && selections <= MAX_SELECTIONS;
    const kept = fits ? set.selections.filter(isIncluded) : [];
    return { kind: Kind.SELECTION_SET, selections: kept.map((node) => strip(node, parent)) };
  }

  const root = stripAll(selectionSet, bare.getRootType(operation) ?? undefined);
  if (!fits) return undefined;
  return {
    document: {
      kind: Kind.DOCUMENT,
      definitions: [{ kind: Kind.OPERATION_DEFINITION, operation, selectionSet: root }],
    },
    keys: new Map(Array.from(aliases, ([key, alias]) => [alias, key])),
    selections,
  };
}
