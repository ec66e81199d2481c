import type { Settings } from '../../../shared/config/settings.ts';
import { registeredSubgraphs } from './registered-subgraphs.ts';

/** The subgraphs that Shardweave itself runs and stores: all but those that join by URL. */
export function serviceNames(settings: Pick<Settings, 'subgraphs'>): string[] {
  return registeredSubgraphs(settings).flatMap(({ kind, name }) => (kind === 'foreign' ? [] : name));
}
