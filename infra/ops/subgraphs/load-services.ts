import { existsSync, statSync } from 'node:fs';
import { basename } from 'node:path';
import { pathToFileURL } from 'node:url';
import { inspect } from 'node:util';
import { OperatorError } from '../../../shared/platform/operator-error.ts';
import {
  defineSubgraph,
  type SubgraphDefinition,
} from '../../../shared/subgraph/definition/define-subgraph.ts';
import { registeredSubgraphs, type BackendSettings } from './registered-subgraphs.ts';
import { sharePackages } from './share-packages.ts';

const OUR_ROOT = new URL('../../../', import.meta.url).href;
const OUR_FOLDERS = ['shared/', 'infra/'].map((folder) => OUR_ROOT + folder);

const isNoise = (line: string): boolean =>
  /^\s+at /.test(line) &&
  (/\bnode:|at async (Promise\.|.*\/node_modules\/)/.test(line) ||
    OUR_FOLDERS.some((folder) => line.includes(folder)));

/** For imports that a bundler or `tsc` would have accepted. */
function hintFor({ message, code, url }: Error & { code?: string; url?: string }): string[] {
  if (message.includes('does not provide an export named'))
    return ['If it is a type, write "type" before its name in the import.'];
  if (code !== 'ERR_MODULE_NOT_FOUND' || !url?.startsWith('file:')) return [];
  const source = url.replace(/(\.js)?$/, '.ts');
  return existsSync(new URL(source))
    ? [`Give the file's whole name in the import: ${basename(source)}.`]
    : [];
}

/** What a module threw as it loaded, with the place in the user's code and none of the loader's frames. */
export function describeLoadFailure(thrown: unknown): string {
  if (thrown instanceof OperatorError) return thrown.message;
  if (!(thrown instanceof Error)) return inspect(thrown);
  return (thrown.stack ?? thrown.message)
    .split('\n')
    .filter((line) => !isNoise(line))
    .concat(hintFor(thrown))
    .join('\n');
}

const isDefinition = (value: unknown): value is SubgraphDefinition => {
  const { name, entities, migrations } = (value ?? {}) as Partial<SubgraphDefinition>;
  return typeof name === 'string' && Array.isArray(entities) && Array.isArray(migrations);
};

const lacksAwait = (value: unknown): boolean =>
  value instanceof Object && 'migrations' in value && value.migrations instanceof Promise;

/** Loads a team's own subgraph: the export of its name, or else the default one. */
export async function importDefinition(name: string, path: string): Promise<SubgraphDefinition> {
  const file = statSync(path, { throwIfNoEntry: false });
  if (!file?.isFile()) {
    throw new OperatorError(
      `subgraphs.${name}.module names ${path}, which ${file ? 'is a folder' : 'does not exist'}. Give the file that calls defineSubgraph, relative to the config file.`,
    );
  }
  sharePackages();
  let exports: Record<string, unknown>;
  try {
    exports = (await import(pathToFileURL(path).href)) as Record<string, unknown>;
  } catch (cause) {
    const message = `The subgraph ${name} does not load from ${path}:\n${describeLoadFailure(cause)}`;
    throw new OperatorError(message, { cause });
  }
  const candidates = [exports[name], exports.default].filter((it) => it !== undefined);
  const definition = candidates.find(isDefinition);
  if (!definition) {
    if (candidates.some(lacksAwait))
      throw new OperatorError(`${path} gives a promise as "migrations". Write "await migrationsIn(…)".`);
    const got =
      candidates.length > 0
        ? inspect(candidates[0], { depth: 0, breakLength: Infinity, maxStringLength: 40 })
        : `neither (it exports ${Object.keys(exports).join(', ') || 'nothing'})`;
    throw new OperatorError(
      `${path} must export the result of defineSubgraph({ name, entities, migrations, … }), as its default or as "${name}". Got ${got}.`,
    );
  }
  if (definition.name !== name) {
    throw new OperatorError(
      `subgraphs.${name}.module defines a subgraph named ${JSON.stringify(definition.name)}. Use one name in both places.`,
    );
  }
  return defineSubgraph(definition);
}

/**
 * The definitions of the subgraphs that Shardweave runs and stores.
 * @param only Loads the code of no others.
 */
export async function loadServices(
  settings: BackendSettings,
  only?: readonly string[],
): Promise<SubgraphDefinition[]> {
  const definitions: SubgraphDefinition[] = [];
  for (const it of registeredSubgraphs(settings)) {
    if (it.kind === 'foreign' || (only && !only.includes(it.name))) continue;
    definitions.push(await (it.kind === 'module' ? importDefinition(it.name, it.module) : it.load()));
  }
  return definitions;
}

/** The folder that the subgraph gave to `migrationsIn`. None if it lists its migrations itself. */
export function migrationFolder({ migrations }: SubgraphDefinition): string | undefined {
  return (migrations as { folder?: string }).folder;
}
