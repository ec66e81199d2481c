import {
  GraphQLError,
  Kind,
  parse,
  visit,
  type DocumentNode,
  type FragmentDefinitionNode,
  type SelectionSetNode,
} from 'graphql';
import type { Settings } from '../../shared/config/settings.ts';
import { ApiError } from '../../shared/platform/api-error.ts';
import { fragmentsOf } from '../execution/fragments.ts';

export type Limits = Settings['limits'];

const EXPLANATIONS = {
  documentBytes: (max) => `The document is longer than ${max} bytes; send large values as variables`,
  tokens: (max) => `The document has more than ${max} tokens`,
  depth: (max) => `The operation is nested more than ${max} deep`,
  aliases: (max) => `The document has more than ${max} aliases`,
  selections: (max) => `The document has more than ${max} selections once its fragments are expanded`,
  repeats: (max) => `A field is selected more than ${max} times in one place`,
  cost: (max) => `The response could hold more than ${max} values; ask for smaller pages or less nesting`,
  variableDepth: (max) => `A value is nested more than ${max} deep`,
} satisfies Partial<Record<keyof Limits, (max: number) => string>>;

export function limitExceeded(limit: keyof typeof EXPLANATIONS, limits: Limits): ApiError {
  const max = limits[limit];
  return new ApiError('LIMIT_EXCEEDED', `${EXPLANATIONS[limit](max)} (limits.${limit}).`, { limit, max });
}

/** A document that is safe to validate. Validation comes second because some of its rules take quadratic time. */
export function parseWithinLimits(query: string, limits: Limits): DocumentNode {
  // Comments and blank lines are not tokens, yet each is kept in memory and scanned again for every error.
  if (Buffer.byteLength(query) > limits.documentBytes) throw limitExceeded('documentBytes', limits);
  let document: DocumentNode;
  try {
    document = parse(query, { maxTokens: limits.tokens, noLocation: true });
  } catch (error) {
    // The parser recurses, and enough opening brackets exhaust the stack before they exhaust the tokens.
    if (error instanceof RangeError) throw limitExceeded('depth', limits);
    if (!(error instanceof GraphQLError)) throw error;
    if (error.message.endsWith('tokens. Parsing aborted.')) throw limitExceeded('tokens', limits);
    error.extensions.code = 'GRAPHQL_PARSE_FAILED';
    throw error;
  }
  checkShape(document, limits);
  return document;
}

/** A place in the response. Fields of one name there are merged, and validation compares each pair of them. */
interface Place {
  repeats: number;
  readonly depth: number;
  /** Tools nest `ofType` deeply, and graphql-js bounds the rest of introspection itself. */
  readonly introspection: boolean;
  readonly children: Map<string, Place>;
}

/** Levels that fragments and introspection may add to `limits.depth`. */
const EXTRA_NESTING = 30;
const CHARACTERS_PER_VALUE = 500;

/**
 * Enforces the limits that need no schema, on a document that may be invalid.
 * Fragments are expanded as they are met, so `limits.selections` also bounds the time that this takes.
 */
function checkShape(document: DocumentNode, limits: Limits): void {
  const fragments = fragmentsOf(document);
  const reached = new Set<FragmentDefinitionNode>();
  const expanding = new Set<FragmentDefinitionNode>();
  let selections = 0;
  let aliases = 0;

  function walk(set: SelectionSetNode, place: Place, nesting: number): void {
    if (nesting > limits.depth + EXTRA_NESTING) throw limitExceeded('depth', limits);
    for (const selection of set.selections) {
      if (++selections > limits.selections) throw limitExceeded('selections', limits);
      if (selection.kind === Kind.INLINE_FRAGMENT) {
        walk(selection.selectionSet, place, nesting + 1);
      } else if (selection.kind === Kind.FRAGMENT_SPREAD) {
        expand(fragments.get(selection.name.value), place, nesting + 1);
      } else {
        if (selection.alias && ++aliases > limits.aliases) throw limitExceeded('aliases', limits);
        const child = enter(place, (selection.alias ?? selection.name).value, selection.name.value);
        if (child.depth > limits.depth && !child.introspection) throw limitExceeded('depth', limits);
        if (++child.repeats > limits.repeats) throw limitExceeded('repeats', limits);
        if (selection.selectionSet) walk(selection.selectionSet, child, nesting + 1);
      }
    }
  }

  /** Unknown and cyclic fragments are left for validation to report. */
  function expand(fragment: FragmentDefinitionNode | undefined, place: Place, nesting: number): void {
    if (fragment === undefined || expanding.has(fragment)) return;
    reached.add(fragment);
    expanding.add(fragment);
    walk(fragment.selectionSet, place, nesting);
    expanding.delete(fragment);
  }

  // Validation reads every definition, not only those of the operation that will run.
  for (const each of document.definitions) {
    if (each.kind === Kind.OPERATION_DEFINITION) walk(each.selectionSet, newPlace(0, false), 1);
  }
  for (const each of document.definitions) {
    if (each.kind === Kind.FRAGMENT_DEFINITION && !reached.has(each)) expand(each, newPlace(0, false), 1);
  }
  checkLiterals(document, limits);
}

function newPlace(depth: number, introspection: boolean): Place {
  return { repeats: 0, depth, introspection, children: new Map() };
}

function enter(parent: Place, key: string, field: string): Place {
  let child = parent.children.get(key);
  if (child === undefined) {
    child = newPlace(parent.depth + 1, parent.introspection || field === '__schema' || field === '__type');
    parent.children.set(key, child);
  }
  return child;
}

function checkLiterals(document: DocumentNode, limits: Limits): void {
  let depth = 0;
  const nested = {
    enter(): void {
      if (++depth > limits.variableDepth) throw limitExceeded('variableDepth', limits);
    },
    leave: (): void => void depth--,
  };
  visit(document, { ListValue: nested, ObjectValue: nested, ListType: nested });
}

/**
 * The number of values in a request's variables, where a long string counts as several.
 * @throws ApiError LIMIT_EXCEEDED if one is nested deeply enough to endanger code that recurses over it.
 */
export function weighVariables(variables: object, limits: Limits, depth = 0): number {
  if (depth > limits.variableDepth) throw limitExceeded('variableDepth', limits);
  let weight = 0;
  for (const value of (Array.isArray(variables) ? variables : Object.values(variables)) as unknown[]) {
    weight++;
    if (typeof value === 'string') weight += value.length / CHARACTERS_PER_VALUE;
    else if (typeof value === 'object' && value !== null) weight += weighVariables(value, limits, depth + 1);
  }
  return weight;
}
