import type { Settings } from '../../../shared/config/settings.ts';
import type { SubgraphDefinition } from '../../../shared/subgraph/define-subgraph.ts';
import { importDefinition } from './import-definition.ts';
import { registeredSubgraphs } from './registered-subgraphs.ts';

/**
 * The definitions of the subgraphs that Shardweave runs and stores.
 * @param only Loads the code of no others.
 */
export async function loadServices(
  settings: Pick<Settings, 'subgraphs'>,
  only?: readonly string[],
): Promise<SubgraphDefinition[]> {
  const definitions: SubgraphDefinition[] = [];
  for (const it of registeredSubgraphs(settings)) {
    if (it.kind === 'foreign' || (only && !only.includes(it.name))) continue;
    definitions.push(await (it.kind === 'module' ? importDefinition(it.name, it.module) : it.load()));
  }
  return definitions;
}
