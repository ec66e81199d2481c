import {
  getNamedType,
  getNullableType,
  isAbstractType,
  isEnumType,
  isInputObjectType,
  isInterfaceType,
  isListType,
  isNonNullType,
  isObjectType,
  isScalarType,
  isSpecifiedScalarType,
  isTypeDefinitionNode,
  isTypeExtensionNode,
  Kind,
  type DocumentNode,
  type GraphQLAbstractType,
  type GraphQLArgument,
  type GraphQLField,
  type GraphQLInputField,
  type GraphQLNamedType,
  type GraphQLObjectType,
  type GraphQLSchema,
  type GraphQLType,
  type SelectionSetNode,
} from 'graphql';
import { federatedSchema } from '../../../shared/subgraph/execution/apollo-subgraph.ts';
import { FederationDirectives } from './federation-directives.ts';

type Field = GraphQLField<unknown, unknown>;
/** Sent by a client; sent by another subgraph; held in a parent; or returned by a resolver. */
type Use = 'input' | 'reference' | 'held' | 'result';

const SPECIFIED = new Map([
  ['ID', 'string'],
  ['String', 'string'],
  ['Int', 'number'],
  ['Float', 'number'],
  ['Boolean', 'boolean'],
]);
/** What the toolkit's scalars answer as text. As input they let anything through, for `parseInput` to check. */
const ANSWERED_AS_TEXT = new Map([
  ['DateTime', 'string | Date'],
  ['Decimal', 'string | number'],
]);

const block = (lines: readonly string[]): string =>
  lines.length === 0 ? 'object' : `{\n${lines.join('\n').replaceAll(/^/gm, '  ')}\n}`;

const union = (types: readonly string[]): string => types.join(' | ') || 'never';
const names = (named: readonly { name: string }[]): string => union(named.map(({ name }) => `'${name}'`));
const valueOf = ({ name }: GraphQLNamedType): string => `Schema<P>['values']['${name}']`;

/** One line, in which nothing ends the comment or is a directive such as `@ts-ignore`. */
function comment({ description, deprecationReason }: Field | GraphQLArgument | GraphQLInputField): string {
  const inert = (text: string): string =>
    text
      .replaceAll(/[\s\p{Cc}]+/gu, ' ')
      .replaceAll(/@|(?<=\*)\//g, '\\$&')
      .trim();
  const parts = [
    inert(description ?? ''),
    deprecationReason == null ? '' : `@deprecated ${inert(deprecationReason)}`,
  ];
  const text = parts.join(' ').trim();
  return text && `/** ${text} */\n`;
}

function fieldsOf(type: GraphQLNamedType | undefined): Field[] {
  if (!isObjectType(type) && !isInterfaceType(type)) return [];
  return Object.values(type.getFields()).filter(({ name }) => name !== '_entities' && name !== '_service');
}

function typeOfField(type: GraphQLNamedType | undefined, name: string): GraphQLNamedType | undefined {
  return getNamedType(fieldsOf(type).find((it) => it.name === name)?.type);
}

/** The type of the rows, if `type` has the shape of a Relay connection. */
function nodeOf(type: GraphQLNamedType): GraphQLNamedType | undefined {
  if (!typeOfField(type, 'pageInfo') && !type.name.endsWith('Connection')) return undefined;
  return typeOfField(type, 'nodes') ?? typeOfField(typeOfField(type, 'edges'), 'node');
}

/**
 * A subgraph's schema as the members of the TypeScript interface `Schema<P>`, where `P` is the team's `Parents`. Names
 * from the schema become only property names and strings, so none can clash with a keyword, a global or an import.
 */
export class SchemaDescription {
  readonly #schema: GraphQLSchema;
  readonly #federation: FederationDirectives;
  /** Without those that Federation adds. */
  readonly #types: GraphQLNamedType[];
  readonly #connections: GraphQLNamedType[];

  constructor(document: DocumentNode) {
    this.#schema = federatedSchema(document, {});
    this.#federation = new FederationDirectives(document);
    const declared = document.definitions.flatMap((it) =>
      isTypeDefinitionNode(it) || isTypeExtensionNode(it) ? it.name.value : [],
    );
    this.#types = [...new Set(declared)].flatMap((name) => this.#schema.getType(name) ?? []);
    this.#connections = this.#types.filter(nodeOf);
  }

  toString(): string {
    const part = (name: string, describe: (type: GraphQLNamedType) => string | false): string =>
      `${name}: ${block(this.#types.flatMap((type) => entry(type.name, describe(type))))};`;
    const entry = (name: string, text: string | false): string[] => (text ? [`${name}: ${text};`] : []);
    const byField = (type: GraphQLNamedType, describe: (field: Field) => string | false): string | false => {
      const lines = isObjectType(type) ? fieldsOf(type).flatMap((it) => entry(it.name, describe(it))) : [];
      return lines.length > 0 && block(lines);
    };
    return block([
      part('enums', (type) => isEnumType(type) && names(type.getValues())),
      part('inputs', (type) => isInputObjectType(type) && this.#inputs(Object.values(type.getFields()))),
      part('args', (type) => byField(type, ({ args }) => args.length > 0 && this.#inputs(args))),
      part('values', (type) => this.#value(type)),
      part('results', (type) => byField(type, (field) => this.#typed(field.type, 'result'))),
      part('references', (type) => this.#reference(type)),
      part('requires', (type) =>
        byField(type, (field) => {
          const required = this.#federation.requires(field);
          // A parent of the team's own choosing has what its `__resolveReference` has put there.
          return !!required && `'${type.name}' extends keyof P ? unknown : ${this.#selected(type, required)}`;
        }),
      ),
      part('external', (type) => this.#external(type).length > 0 && names(this.#external(type))),
      part('members', (type) => isAbstractType(type) && names(this.#schema.getPossibleTypes(type))),
      part('scalars', (type) => isScalarType(type) && `'${type.name}' extends keyof P ? true : false`),
    ]);
  }

  #inputs(inputs: readonly (GraphQLArgument | GraphQLInputField)[]): string {
    return block(
      inputs.map((it) => {
        const isPresent = isNonNullType(it.type) || it.defaultValue !== undefined;
        return `${comment(it)}readonly ${it.name}${isPresent ? '' : '?'}: ${this.#typed(it.type, 'input')};`;
      }),
    );
  }

  #typed(type: GraphQLType, use: Use, named = this.#named(getNamedType(type), use)): string {
    const bare = getNullableType(type);
    const item = isListType(bare) && this.#typed(bare.ofType, use, named);
    const text = item ? `ReadonlyArray<${use === 'result' ? `sw.MaybePromise<${item}>` : item}>` : named;
    if (isNonNullType(type)) return text;
    // A resolver must say null, or a forgotten `return` would compile.
    return `${text} | null${use === 'held' ? ' | undefined' : ''}`;
  }

  #named(type: GraphQLNamedType, use: Use): string {
    if (isEnumType(type)) return `Enums['${type.name}']`;
    if (isInputObjectType(type)) return `Inputs<P>['${type.name}']`;
    if (!isScalarType(type)) return this.#isRoot(type) ? 'object' : valueOf(type);
    if (type.name === 'ID' && use === 'result') return 'string | number';
    if (isSpecifiedScalarType(type)) return SPECIFIED.get(type.name) as string;
    const answered = ANSWERED_AS_TEXT.get(type.name);
    if (use === 'reference') return answered ? 'string' : 'unknown';
    return `sw.ParentOf<P, '${type.name}', ${(use !== 'input' && answered) || 'unknown'}>`;
  }

  #value(type: GraphQLNamedType): string | false {
    if (isScalarType(type)) return this.#named(type, 'input');
    if (!isObjectType(type) && !isAbstractType(type)) return false;
    if (this.#isRoot(type)) return 'unknown';
    return `sw.ParentOf<P, '${type.name}', ${isObjectType(type) ? this.#object(type) : this.#oneOf(type)}>`;
  }

  #isRoot({ name }: GraphQLNamedType): boolean {
    const schema = this.#schema;
    return [schema.getQueryType(), schema.getMutationType(), schema.getSubscriptionType()].some(
      (it) => it?.name === name,
    );
  }

  /** What stands for an object type that `Parents` does not name. */
  #object(type: GraphQLObjectType): string {
    const keys = this.#federation.keys(type);
    if (keys.length > 0) {
      const anyKey = union(keys.map(({ fields }) => this.#selected(type, fields)));
      const provided = this.#external(type).map(
        (it) => `readonly ${it.name}?: ${this.#typed(it.type, 'held')};`,
      );
      return provided.length === 0 ? anyKey : `(${anyKey}) & ${block(provided)}`;
    }
    const node = nodeOf(type);
    if (node) return `sw.Page<${this.#named(node, 'held')}>`;
    const isPart = (field: string): boolean =>
      this.#connections.some((it) => typeOfField(it, field) === type);
    const edgeNode = isPart('edges') && typeOfField(type, 'node');
    if (edgeNode) return `sw.Edge<${this.#named(edgeNode, 'held')}>`;
    // Only a resolver can heed arguments.
    const held = fieldsOf(type).filter(({ args }) => args.length === 0);
    const plain = block(
      held.map(
        (it) =>
          `${comment(it)}readonly ${it.name}${isNonNullType(it.type) ? '' : '?'}: ${this.#typed(it.type, 'held')};`,
      ),
    );
    return isPart('pageInfo') ? `sw.PageInfo | ${plain}` : plain;
  }

  /** A value that the resolver makes up names its type. A row cannot, and is told apart by `__resolveType`. */
  #oneOf(type: GraphQLAbstractType): string {
    return union(
      this.#schema.getPossibleTypes(type).map((it) => {
        const [named, mayBeNamed] = ['', '?'].map((mark) => `{ readonly __typename${mark}: '${it.name}' }`);
        return `(${valueOf(it)} & ('${it.name}' extends keyof P ? ${mayBeNamed} : ${named}))`;
      }),
    );
  }

  #external(type: GraphQLNamedType): Field[] {
    return fieldsOf(type).filter((field) => this.#federation.isExternal(type, field));
  }

  #reference(type: GraphQLNamedType): string | false {
    const keys = this.#federation.keys(type).filter(({ resolvable }) => resolvable);
    if (keys.length === 0) return false;
    const anyKey = union(keys.map(({ fields }) => this.#selected(type, fields)));
    const required = fieldsOf(type).flatMap((field) => this.#federation.requires(field) ?? []);
    if (required.length === 0) return anyKey;
    return [`(${anyKey})`, ...required.map((it) => `Partial<${this.#selected(type, it)}>`)].join(' & ');
  }

  /** The fields of a `@key` or a `@requires`, as the gateway sends them. */
  #selected(type: GraphQLNamedType | undefined, { selections }: SelectionSetNode): string {
    const parts = selections.map((it) => {
      if (it.kind === Kind.FRAGMENT_SPREAD)
        throw new Error(`A set of fields cannot spread ${it.name.value}.`);
      if (it.kind === Kind.INLINE_FRAGMENT) {
        const on = it.typeCondition ? this.#schema.getType(it.typeCondition.name.value) : type;
        return `Partial<${this.#selected(on ?? undefined, it.selectionSet)}>`;
      }
      const name = it.name.value;
      if (name === '__typename') return '{ readonly __typename: string }';
      const field = fieldsOf(type).find((each) => each.name === name);
      if (!field)
        throw new Error(`A @key or a @requires names ${type?.name}.${name}, which the schema lacks.`);
      const inner = it.selectionSet && `(${this.#selected(getNamedType(field.type), it.selectionSet)})`;
      return `{ readonly ${name}: ${this.#typed(field.type, 'reference', inner)} }`;
    });
    return parts.join(' & ');
  }
}
