import type { EntitySchema } from '@mikro-orm/postgresql';
import type { Settings } from '../../../shared/config/settings.ts';
import { OperatorError } from '../../../shared/platform/operator-error.ts';
import type { SubgraphDefinition } from '../../../shared/subgraph/define-subgraph.ts';
import { requireKnown } from '../cluster/require-known.ts';
import { loadServices } from '../subgraphs/load-services.ts';

export interface FieldPath {
  readonly subject: string;
  readonly field: string;
  /** Where its values are stored. */
  readonly subgraph: SubgraphDefinition;
  readonly entity: EntitySchema;
}

/** Reads the name of a custom field: `product.colour`. */
export async function parseFieldPath(settings: Settings, path: string): Promise<FieldPath> {
  const [, subject, field] = /^([^.]+)\.([a-zA-Z]\w{0,62})$/.exec(path) ?? [];
  if (subject === undefined || field === undefined) {
    throw new OperatorError(
      `Name a field like product.colour: after the dot, a letter and up to 62 letters, digits or "_". Got ${JSON.stringify(path)}.`,
      { field: 'name' },
    );
  }
  const subjects = new Map(
    (await loadServices(settings)).flatMap((subgraph) =>
      Object.entries(subgraph.customFields ?? {}).map(
        ([name, entity]) => [name, { subgraph, entity }] as const,
      ),
    ),
  );
  requireKnown('subject of custom fields', subject, [...subjects.keys()]);
  return { subject, field, ...(subjects.get(subject) as Pick<FieldPath, 'subgraph' | 'entity'>) };
}
