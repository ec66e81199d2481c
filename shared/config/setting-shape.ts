import { z } from 'zod';
import { settingsSchema } from './settings.ts';

/** The parts of JSON Schema that the settings use. */
export interface Shape {
  type?: string | string[];
  description?: string;
  default?: unknown;
  enum?: unknown[];
  const?: unknown;
  format?: string;
  properties?: Record<string, Shape>;
  required?: string[];
  additionalProperties?: Shape | boolean;
  items?: Shape;
  anyOf?: Shape[];
  oneOf?: Shape[];
}

export type SettingPath = (string | number)[];

let root: Shape | undefined;

/** What the schema expects at a path, if it has that path. */
export function settingShape(path: readonly PropertyKey[] = []): Shape | undefined {
  root ??= z.toJSONSchema(settingsSchema, { io: 'input', unrepresentable: 'any' }) as Shape;
  let shape: Shape | undefined = root;
  for (const key of path.map(String)) {
    if (shape?.items) shape = /^\d{1,4}$/.test(key) ? shape.items : undefined;
    else if (shape?.properties && Object.hasOwn(shape.properties, key)) shape = shape.properties[key];
    else shape = typeof shape?.additionalProperties === 'object' ? shape.additionalProperties : undefined;
  }
  return shape;
}

export interface ListedSetting {
  /** With `NAME` for a key of the user's choice and `N` for an index. */
  key: string;
  variable: string;
  shape: Shape;
}

function below(shape: Shape, path: string[]): ListedSetting[] {
  let children = Object.entries(shape.properties ?? {});
  if (shape.items?.properties) children = [['N', shape.items]];
  if (typeof shape.additionalProperties === 'object') children.push(['NAME', shape.additionalProperties]);
  const variable = ['shardweave', ...path]
    .join('_')
    .replaceAll(/([a-z\d])([A-Z])/g, '$1_$2')
    .toUpperCase();
  const isListed = children.length === 0 || shape.description !== undefined;
  return [
    ...(isListed ? [{ key: path.join('.'), variable, shape }] : []),
    ...children.flatMap(([key, child]) => below(child, [...path, key])),
  ];
}

/** Every setting of the schema, in its order. */
export function listSettings(): ListedSetting[] {
  return below(settingShape()!, []);
}
