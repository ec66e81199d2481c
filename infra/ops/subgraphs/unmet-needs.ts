import type { Settings } from '../../../shared/config/settings.ts';
import { registeredSubgraphs } from './registered-subgraphs.ts';
import { serviceNames } from './service-names.ts';

/** What a built-in subgraph cannot do because it has no other to call, a sentence for each. */
export function unmetNeeds(settings: Settings): string[] {
  const services = serviceNames(settings);
  return registeredSubgraphs(settings).flatMap((it) =>
    Object.entries(it.kind === 'built-in' ? it.needs : {})
      .filter(([needed]) => !services.includes(needed))
      .map(([needed, loss]) => `The ${it.name} subgraph runs without ${needed}, so ${loss}`),
  );
}
