import {
  assertObjectType,
  executeSync,
  getNamedType,
  getNullableType,
  GraphQLError,
  isCompositeType,
  isLeafType,
  isNonNullType,
  isObjectType,
  isUnionType,
  Kind,
  OperationTypeNode,
  type DocumentNode,
  type ExecutionResult,
  type FieldNode,
  type GraphQLCompositeType,
  type GraphQLOutputType,
  type SelectionSetNode,
} from 'graphql';
import { collectFields, type FieldGroup, type Variant, type Written } from './collect-fields.ts';
import { compileValue, leafCheck, noteMisfit, type Complete } from './compile-value.ts';
import { readKey, writeKey, type DataObject, type Run } from './run.ts';

interface Field {
  readonly key: string;
  readonly fetchedAs: string;
  /** Whether every object inherits the key, so that a plain read or write would do the wrong thing. */
  readonly inherited: boolean;
  readonly required: boolean;
  /** The short way for a sound leaf, which most of a response is. */
  readonly fits: ((value: unknown) => boolean) | undefined;
  readonly complete: Complete;
}

/** Makes the client's response from a finished run. */
export function compileResponse(variant: Variant): (run: Run) => ExecutionResult {
  const { schema, operation } = variant;
  const root = assertObjectType(schema.getRootType(operation.operation));
  const shape = compileObject(variant, [{ node: operation.selectionSet, on: root }], root);

  return (run) => {
    const data = (shape(run.data, run) ?? null) as DataObject | null;
    const { errors, failures, misfits } = run;
    for (const { error, reported } of failures) if (!reported) errors.push(error);
    // After an error, a misfit is nearly always its echo. Alone, misfits go where Apollo's gateways put them.
    if (errors.length > 0) return { errors, data };
    if (misfits.length === 0) return { data };
    const valueCompletion = misfits.map((misfit) => ({ ...misfit, extensions: { code: 'INVALID_GRAPHQL' } }));
    return { data, extensions: { valueCompletion } };
  };
}

/**
 * Shapes fetched objects into what the client selected, in the client's order. The fields for a type are
 * compiled when an object of that type first arrives, so the work is bounded by data and not by fragments.
 */
function compileObject(
  variant: Variant,
  selectionSets: readonly Written<SelectionSetNode>[],
  declared: GraphQLCompositeType,
): Complete {
  // Where only one type can stand, a subgraph may still call it something else: a root type, or an interface object.
  const only = isObjectType(declared) ? declared.name : undefined;
  const fieldsByType = new Map<unknown, Field[]>();

  function compileFields(typename: unknown): Field[] | undefined {
    const type = typeof typename === 'string' ? variant.schema.getType(typename) : undefined;
    if (!isCompositeType(type)) return undefined;
    const groups = collectFields(variant, selectionSets, type);
    const fields = [...groups].map(([key, group]) => compileField(variant, key, group, type));
    fieldsByType.set(typename, fields);
    return fields;
  }

  return (value, run) => {
    const source = value as DataObject;
    const typename = only ?? source.__typename ?? declared.name;
    const fields = fieldsByType.get(typename) ?? compileFields(typename);
    // The message leaves out the name, which may be that of an `@inaccessible` type.
    if (!fields)
      return noteMisfit(run, `The subgraphs gave a ${declared.name} of a type that the API lacks.`);

    const shaped: DataObject = {};
    for (const field of fields) {
      const { key, fetchedAs } = field;
      let result = field.inherited ? readKey(source, fetchedAs) : source[fetchedAs];
      if (!field.fits?.(result)) {
        run.path.push(key);
        if (result === undefined) reportMissing(run, source, fetchedAs);
        result = field.complete(result, run);
        run.path.pop();
        if (result === undefined && field.required) return undefined;
      }
      if (field.inherited) writeKey(shaped, key, result ?? null);
      else shaped[key] = result ?? null;
    }
    return shaped;
  };
}

function compileField(variant: Variant, key: string, group: FieldGroup, parent: GraphQLCompositeType): Field {
  const keys = {
    key,
    fetchedAs: variant.aliases.fetchedAs(group[0].node),
    inherited: key in Object.prototype,
  };
  const name = group[0].node.name.value;
  if (name === '__typename') {
    return { ...keys, required: true, fits: undefined, complete: compileTypename(variant, parent) };
  }
  const type = typeOf(group[0]);
  if (!type) {
    const introspect = compileIntrospection(variant, key, group);
    return { ...keys, required: false, fits: undefined, complete: (_, run) => introspect(run) };
  }

  const below = group.flatMap((field) => {
    const on = getNamedType(typeOf(field));
    return field.node.selectionSet && isCompositeType(on) ? [{ node: field.node.selectionSet, on }] : [];
  });
  const nullable = getNullableType(type);
  return {
    ...keys,
    required: isNonNullType(type),
    fits: isLeafType(nullable) ? leafCheck(nullable) : undefined,
    complete: compileValue(type, `${parent.name}.${name}`, (declared) =>
      compileObject(variant, below, declared),
    ),
  };
}

/** Undefined for an introspection field. */
function typeOf({ node, on }: Written<FieldNode>): GraphQLOutputType | undefined {
  return isUnionType(on) ? undefined : on.getFields()[node.name.value]?.type;
}

/** An interface is no answer. It is what remains when the fetch of an `@interfaceObject`'s real type failed. */
function compileTypename({ schema }: Variant, parent: GraphQLCompositeType): Complete {
  if (isObjectType(parent)) return () => parent.name;
  return (value: unknown, run: Run) =>
    typeof value === 'string' && isObjectType(schema.getType(value))
      ? value
      : noteMisfit(run, `The subgraphs did not tell the type of a ${parent.name}.`);
}

/** Answers `__schema` or `__type` from the API schema, with no subgraph. */
function compileIntrospection(variant: Variant, key: string, group: FieldGroup): (run: Run) => unknown {
  const document: DocumentNode = {
    kind: Kind.DOCUMENT,
    definitions: [
      {
        ...variant.operation,
        operation: OperationTypeNode.QUERY,
        selectionSet: { kind: Kind.SELECTION_SET, selections: group.map(({ node }) => node) },
      },
      ...variant.fragments.values(),
    ],
  };
  return (run) => {
    const { data, errors = [] } = executeSync({
      schema: variant.schema,
      document,
      variableValues: run.variables,
    });
    run.errors.push(...errors);
    return data?.[key] ?? null;
  };
}

/**
 * Puts a failed call's error on a field that it left empty. Only shaping can give that path: the call may also
 * have been for keys and required fields, which are no part of the response.
 */
function reportMissing(run: Run, object: DataObject, key: string): void {
  const failure = run.failures.find(({ targets, keys }) => targets.has(object) && keys.has(key));
  if (!failure) return;
  failure.reported = true;
  const { error } = failure;
  run.errors.push(
    new GraphQLError(error.message, {
      path: [...run.path],
      originalError: error.originalError ?? error,
      extensions: error.extensions,
    }),
  );
}
