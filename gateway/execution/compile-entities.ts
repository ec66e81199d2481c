import type { FetchDataRewrite, FetchNode, QueryPlanSelectionNode } from '@apollo/query-planner';
import { isDataObject, readKey, writeKey, type DataObject } from './run.ts';
import type { Subtypes } from './subtypes.ts';

export interface Entities {
  /** No two are equal. */
  readonly representations: DataObject[];
  /** For each representation, the objects that gave it. */
  readonly groups: DataObject[][];
}

/** Null if the source lacks a field, which means that the fetch of that field failed and has said so. */
type Project = (source: DataObject) => DataObject | null;
type Picker = (source: DataObject, picked: DataObject | undefined) => DataObject | undefined | null;
type Rewrite = (object: DataObject) => void;

const TYPE_CONDITION = '... on ';

/** Decides which objects an entity fetch is for, and sends an entity that stands in several places once. */
export function compileEntities(
  requires: readonly QueryPlanSelectionNode[],
  rewrites: FetchNode['inputRewrites'],
  subtypes: Subtypes,
): (objects: readonly DataObject[]) => Entities {
  const project = compileRepresentation(requires, subtypes);
  const rewrite = compileRewrites(rewrites, subtypes);
  return (objects) => {
    const representations: DataObject[] = [];
    const groups = new Map<string, DataObject[]>();
    for (const object of objects) {
      const representation = project(object);
      if (!representation?.__typename) continue;
      rewrite?.(representation);
      const identity = objects.length > 1 ? JSON.stringify(representation) : '';
      const group = groups.get(identity);
      if (group) {
        group.push(object);
      } else {
        groups.set(identity, [object]);
        representations.push(representation);
      }
    }
    return { representations, groups: [...groups.values()] };
  };
}

/** Picks an entity's key, and the fields that `@requires` names, for a subgraph's `_entities`. */
function compileRepresentation(selections: readonly QueryPlanSelectionNode[], subtypes: Subtypes): Project {
  const picks = selections.map((selection): Picker => {
    const project = selection.selections && compileRepresentation(selection.selections, subtypes);
    if (selection.kind === 'Field') return pickField(selection.alias ?? selection.name, project);
    const names = selection.typeCondition === undefined ? undefined : subtypes.of(selection.typeCondition);
    return (source, picked) => {
      const part = names?.has(source.__typename) ? project?.(source) : null;
      if (!part) return picked;
      return picked ? union(picked, part) : part;
    };
  });
  return (source) => {
    let picked: DataObject | undefined;
    for (const pick of picks) {
      const next = pick(source, picked);
      if (next === null) return null;
      picked = next;
    }
    return picked ?? {};
  };
}

function pickField(key: string, project: Project | undefined): Picker {
  const narrow = (value: unknown): unknown => {
    if (Array.isArray(value)) return value.map(narrow);
    return isDataObject(value) ? project?.(value) : null;
  };
  return (source, picked = {}) => {
    const value = readKey(source, key);
    if (value === undefined) return null;
    writeKey(picked, key, project ? narrow(value) : value);
    return picked;
  };
}

/** Changes neither side: either may hold the value of a custom scalar. */
function union(left: DataObject, right: DataObject): DataObject {
  const both = { ...left };
  for (const [key, value] of Object.entries(right)) writeKey(both, key, unite(readKey(left, key), value));
  return both;
}

function unite(left: unknown, right: unknown): unknown {
  if (left === right) return right;
  if (isDataObject(left) && isDataObject(right)) return union(left, right);
  if (Array.isArray(left) && Array.isArray(right))
    return right.map((item, index) => unite(left[index], item));
  return right;
}

/** The planner's edits to what is sent or received: the name of an `@interfaceObject`, or an alias of its own. */
export function compileRewrites(
  rewrites: readonly FetchDataRewrite[] | undefined,
  subtypes: Subtypes,
): Rewrite | undefined {
  if (!rewrites?.length) return undefined;
  const compiled = rewrites.map((rewrite) =>
    rewrite.path.slice(0, -1).reduceRight((inner, step) => within(step, inner, subtypes), edit(rewrite)),
  );
  return (object) => {
    for (const rewrite of compiled) rewrite(object);
  };
}

function edit(rewrite: FetchDataRewrite): Rewrite {
  const key = rewrite.path.at(-1) ?? '';
  if (rewrite.kind === 'ValueSetter') return (object) => writeKey(object, key, rewrite.setValueTo);
  return (object) => {
    const value = readKey(object, key);
    if (value === undefined) return;
    writeKey(object, rewrite.renameKeyTo, value);
    writeKey(object, key, undefined);
  };
}

function within(step: string, inner: Rewrite, subtypes: Subtypes): Rewrite {
  if (step.startsWith(TYPE_CONDITION)) {
    const names = subtypes.of(step.slice(TYPE_CONDITION.length));
    // The planner leaves out `__typename` where only one type can stand.
    return (object) => {
      if (!object.__typename || names.has(object.__typename)) inner(object);
    };
  }
  const visit = (value: unknown): void => {
    if (Array.isArray(value)) value.forEach(visit);
    else if (isDataObject(value)) inner(value);
  };
  return (object) => visit(readKey(object, step));
}
