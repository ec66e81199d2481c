import type { Settings } from '../../../shared/config/settings.ts';
import { registeredSubgraphs } from './registered-subgraphs.ts';

/** Whether the subgraph is ours, with the tables and the API that our commands know: neither left out nor replaced. */
export function isBuiltIn(settings: Settings, name: string): boolean {
  return registeredSubgraphs(settings).some((it) => it.name === name && it.kind === 'built-in');
}
