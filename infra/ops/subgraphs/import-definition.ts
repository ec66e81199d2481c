import { statSync } from 'node:fs';
import { pathToFileURL } from 'node:url';
import { inspect } from 'node:util';
import { OperatorError } from '../../../shared/platform/operator-error.ts';
import { defineSubgraph, type SubgraphDefinition } from '../../../shared/subgraph/define-subgraph.ts';
import { describeLoadFailure } from './describe-load-failure.ts';
import { sharePackages } from './share-packages.ts';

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
    throw new OperatorError(
      `The subgraph ${name} does not load from ${path}:\n${describeLoadFailure(cause)}`,
      {
        cause,
      },
    );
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
