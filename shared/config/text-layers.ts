import { didYouMean } from '../platform/did-you-mean.ts';
import { OperatorError } from '../platform/operator-error.ts';
import { readTextFile } from '../platform/read-text-file.ts';
import { listSettings, settingShape, type SettingPath, type Shape } from './setting-shape.ts';
import type { SettingsLayer, SettingsMistake } from './settings-layer.ts';

const PREFIX = 'SHARDWEAVE_';
/** Kubernetes sets these in every pod, for each Service whose name starts as ours do. */
const SERVICE_LINK = /_SERVICE_(HOST|PORT)|_PORT_\d+_(TCP|UDP)|_PORT=(tcp|udp):/;

const plain = (name: string): string => name.replaceAll(/[-_]/g, '').toLowerCase();

/** Finds the setting that the words of a variable's name spell. `known` lends its spelling to names of the user's choice. */
function findPath(words: string[], shape: Shape, known: unknown): SettingPath | undefined {
  if (words.length === 0) return [];
  const tree = (known ?? {}) as Record<string, unknown>;
  for (let length = 1; length <= words.length; length++) {
    const name = words.slice(0, length).join('_').toLowerCase();
    const spelled = (keys: object): string | undefined =>
      Object.keys(keys).find((key) => plain(key) === plain(name));
    const property = spelled(shape.properties ?? {});
    let step: [string | number, Shape] | undefined;
    if (property) step = [property, shape.properties![property]!];
    else if (shape.items && /^\d{1,4}$/.test(name)) step = [Number(name), shape.items];
    else if (typeof shape.additionalProperties === 'object')
      step = [spelled(tree) ?? name, shape.additionalProperties];
    const rest = step && findPath(words.slice(length), step[1], tree[step[0]]);
    // Any words spell a name of the user's choice, and would swallow a mistyped key after it.
    const swallows = rest?.length === 0 && length > 1 && !property && step![1].properties && !spelled(tree);
    if (rest && !swallows) return [step![0], ...rest];
  }
  return undefined;
}

/** Reads `SHARDWEAVE_*` variables. An empty one counts as unset, as Compose and CI systems pass those on. */
export function variableLayers(
  variables: NodeJS.Dict<string>,
  origin: string,
  known: unknown,
  mistakes: SettingsMistake[],
): SettingsLayer[] {
  const pathOf = (name: string): SettingPath | undefined =>
    findPath(name.slice(PREFIX.length).split('_'), settingShape()!, known);
  const layers: SettingsLayer[] = [];
  for (const [name, text] of Object.entries(variables)) {
    if (
      !name.startsWith(PREFIX) ||
      !text ||
      name === 'SHARDWEAVE_CONFIG' ||
      SERVICE_LINK.test(`${name}=${text}`)
    )
      continue;
    const direct = pathOf(name);
    const stem = name.replace(/_FILE$/, '');
    const path = direct ?? pathOf(stem);
    const source = `${name} in ${origin}`;
    if (!path) {
      const suggestion = didYouMean(
        stem,
        listSettings().map(({ variable }) => variable),
      );
      mistakes.push({
        key: name,
        source: origin,
        message: `No such setting. ${suggestion ?? 'Remove it.'}`,
        harmless: true,
      });
    } else if (!direct && variables[stem]) {
      mistakes.push({ key: path.join('.'), source, message: `${stem} is set too. Keep one of the two.` });
    } else {
      try {
        const content = direct ? text : readTextFile(text).replace(/\n+$/, '');
        layers.push({ source, path, value: parseSettingText(content, settingShape(path)!) });
      } catch (error) {
        mistakes.push({
          key: path.join('.'),
          source,
          message: (error as Error).message.replace(text, 'the file that it names'),
        });
      }
    }
  }
  // A variable for one key refines a variable that holds the JSON around it.
  return layers.sort((a, b) => a.path.length - b.path.length);
}

/** Reads the argument of `--set`, such as `cache.ttlSeconds=60`. */
export function flagLayer(assignment: string): SettingsLayer {
  const [, key, text] = /^([^=]+)=(.*)$/s.exec(assignment) ?? [];
  if (key === undefined || text === undefined)
    throw new OperatorError('--set takes KEY=VALUE, as in --set log.level=debug.');
  const keys = key.split('.');
  const path = keys.map((part, index) =>
    /^\d{1,4}$/.test(part) && settingShape(keys.slice(0, index))?.items ? Number(part) : part,
  );
  return { source: '--set', path, value: parseSettingText(text, settingShape(path) ?? {}) };
}

const BOOLEANS = new Map([
  ...['true', '1', 'yes', 'on'].map((word) => [word, true] as const),
  ...['false', '0', 'no', 'off'].map((word) => [word, false] as const),
]);

function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return text;
  }
}

/** Turns the text of a variable or flag into the type that its setting has. What does not fit is left for the schema to refuse. */
function parseSettingText(text: string, shape: Shape): unknown {
  const trimmed = text.trim();
  switch (shape.type) {
    case 'string':
      return text;
    case 'boolean':
      return BOOLEANS.get(trimmed.toLowerCase()) ?? text;
    case 'integer':
    case 'number':
      return /^-?\d+(\.\d+)?$/.test(trimmed) ? Number(trimmed) : text;
    case 'array':
      if (trimmed.startsWith('[') || shape.items?.type === 'object') return parseJson(text);
      return trimmed
        .split(/[,\n]/)
        .flatMap((item) => (item.trim() ? [parseSettingText(item.trim(), shape.items ?? {})] : []));
    default:
      return parseJson(text);
  }
}
