import {
  Kind,
  parse,
  valueFromASTUntyped,
  type ConstDirectiveNode,
  type DocumentNode,
  type GraphQLField,
  type GraphQLNamedType,
  type OperationDefinitionNode,
  type SelectionSetNode,
} from 'graphql';

type Directed = { readonly directives?: readonly ConstDirectiveNode[] } | null | undefined;
type Field = GraphQLField<unknown, unknown>;

interface Link {
  readonly url?: string;
  readonly as?: string;
  readonly import?: readonly (string | { readonly name: string; readonly as?: string })[];
}

/** The arguments of each use of a directive. */
function uses(nodes: readonly Directed[], names: readonly string[]): Record<string, unknown>[] {
  return nodes
    .flatMap((node) => node?.directives ?? [])
    .filter(({ name }) => names.includes(name.value))
    .map(({ arguments: given = [] }) =>
      Object.fromEntries(given.map(({ name, value }) => [name.value, valueFromASTUntyped(value)])),
    );
}

const selectionOf = (fields: unknown): SelectionSetNode =>
  (parse(`{${String(fields)}\n}`).definitions[0] as OperationDefinitionNode).selectionSet;

/** What Federation's directives say in one schema, under whatever names its `@link` gives them. */
export class FederationDirectives {
  readonly #link: Link;

  constructor({ definitions }: DocumentNode) {
    const schemas = definitions.filter(
      (it) => it.kind === Kind.SCHEMA_DEFINITION || it.kind === Kind.SCHEMA_EXTENSION,
    );
    this.#link = (uses(schemas, ['link']) as Link[]).find(({ url }) => url?.includes('/federation/')) ?? {};
  }

  keys(type: GraphQLNamedType): { fields: SelectionSetNode; resolvable: boolean }[] {
    return this.#uses('key', [type.astNode, ...type.extensionASTNodes]).map(({ fields, resolvable }) => ({
      fields: selectionOf(fields),
      resolvable: resolvable !== false,
    }));
  }

  requires(field: Field): SelectionSetNode | undefined {
    const [use] = this.#uses('requires', [field.astNode]);
    return use && selectionOf(use.fields);
  }

  /** On a type, `@external` stands for the fields of that one definition or extension. */
  isExternal(type: GraphQLNamedType, { astNode }: Field): boolean {
    const around = [type.astNode, ...type.extensionASTNodes].filter(
      (node) => node && 'fields' in node && node.fields?.some((it) => it === astNode),
    );
    return this.#uses('external', [astNode, ...around]).length > 0;
  }

  #uses(name: string, nodes: readonly Directed[]): Record<string, unknown>[] {
    const { as: prefix = 'federation', import: imports = [] } = this.#link;
    const renamed = imports.filter((it) => typeof it !== 'string').find((it) => it.name === `@${name}`);
    return uses(nodes, [renamed?.as?.slice(1) ?? name, `${prefix}__${name}`]);
  }
}
