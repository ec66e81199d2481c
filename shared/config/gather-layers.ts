import jsonc, { type ParseError } from 'jsonc-parser';
import { didYouMean } from '../platform/did-you-mean.ts';
import { OperatorError } from '../platform/operator-error.ts';
import { readTextFile } from '../platform/read-text-file.ts';
import { settingShape } from './setting-shape.ts';
import { mergeLayers, type SettingsLayer, type SettingsMistake } from './settings-layer.ts';
import { variableLayers } from './text-layers.ts';

export interface SettingsSources {
  configFile?: string;
  /** The content of `.env`. */
  dotEnv?: NodeJS.Dict<string>;
  variables?: NodeJS.Dict<string>;
  /** Flags, and whatever else must win. */
  overrides?: SettingsLayer[];
}

const isObject = (value: unknown): value is object =>
  typeof value === 'object' && value !== null && !Array.isArray(value);

function environmentParts(
  environments: unknown,
  source: string,
  mistakes: SettingsMistake[],
): Map<unknown, object> {
  const names = settingShape(['environment'])!.enum as string[];
  const parts = new Map<unknown, object>();
  const refuse = (key: string, message: string): unknown => mistakes.push({ key, source, message });
  if (!isObject(environments))
    refuse('environments', `Expected an object with the keys ${names.join(' and ')}.`);
  for (const [name, part] of Object.entries(isObject(environments) ? environments : {})) {
    const key = `environments.${name}`;
    if (!names.includes(name))
      refuse(key, `No such environment. ${didYouMean(name, names) ?? `Use ${names.join(' or ')}.`}`);
    else if (!isObject(part)) refuse(key, 'Expected an object of settings.');
    else if ('environment' in part)
      refuse(`${key}.environment`, 'A part cannot choose the environment. Remove it.');
    else parts.set(name, part);
  }
  return parts;
}

/** Reads every source into layers, weakest first. */
export function gatherLayers(sources: SettingsSources): {
  layers: SettingsLayer[];
  mistakes: SettingsMistake[];
} {
  const { configFile = '', dotEnv = {}, variables = {}, overrides = [] } = sources;
  const mistakes: SettingsMistake[] = [];
  const { environments = {}, ...common } = configFile ? readConfigFile(configFile) : {};
  const parts = environmentParts(environments, configFile, mistakes);
  const file: SettingsLayer = { source: configFile, path: [], value: common };

  const names = mergeLayers([file, ...[...parts.values()].map((value) => ({ ...file, value }))]);
  const above = [
    ...variableLayers(dotEnv, '.env', names, mistakes),
    ...variableLayers(variables, 'the environment', names, mistakes),
    ...overrides,
  ];
  const environment = mergeLayers([file, ...above]).environment ?? settingShape(['environment'])!.default;
  const part = {
    source: `${configFile}, environments.${environment as string}`,
    path: [],
    value: parts.get(environment) ?? {},
  };
  return { layers: [file, part, ...above], mistakes };
}

/** A config file is a JSON object, in which comments and trailing commas are allowed. */
export function readConfigFile(path: string): Record<string, unknown> {
  const text = readTextFile(path);
  const errors: ParseError[] = [];
  const tree = jsonc.parseTree(text, errors, { allowTrailingComma: true, allowEmptyContent: true });
  if (errors[0]) {
    const lines = text.slice(0, errors[0].offset).split('\n');
    const problem = jsonc
      .printParseErrorCode(errors[0].error)
      .replaceAll(/\B[A-Z]/g, ' $&')
      .toLowerCase();
    throw new OperatorError(
      `${path} is not valid JSON: ${problem} at line ${lines.length}, column ${lines.at(-1)!.length + 1}.`,
    );
  }
  if (!tree) return {};
  if (tree.type !== 'object')
    throw new OperatorError(`${path} must hold a JSON object, and holds a JSON ${tree.type}.`);
  return jsonc.getNodeValue(tree) as Record<string, unknown>;
}
