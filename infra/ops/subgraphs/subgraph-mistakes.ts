import type { Settings } from '../../../shared/config/settings.ts';
import type { SettingsMistake } from '../../../shared/config/settings-layer.ts';
import { OperatorError } from '../../../shared/platform/operator-error.ts';
import { readTextFile } from '../../../shared/platform/read-text-file.ts';
import { registeredSubgraphs } from './registered-subgraphs.ts';

/** The entries of `subgraphs` that lead nowhere. It runs no module and calls no endpoint. */
export function subgraphMistakes({ subgraphs }: Settings): SettingsMistake[] {
  return Object.entries(subgraphs).flatMap(([name, subgraph]) => {
    try {
      registeredSubgraphs({ subgraphs: { [name]: subgraph } });
      for (const file of subgraph.enabled ? [subgraph.module, subgraph.schema] : [])
        if (file) readTextFile(file);
      return [];
    } catch (error) {
      if (!(error instanceof OperatorError)) throw error;
      return { key: `subgraphs.${name}`, message: error.message.replace(`subgraphs.${name} `, 'It ') };
    }
  });
}
