import type { SubgraphDefinition } from '../../../shared/subgraph/define-subgraph.ts';

/** The folder that the subgraph gave to `migrationsIn`. None if it lists its migrations itself. */
export function migrationFolder({ migrations }: SubgraphDefinition): string | undefined {
  return (migrations as { folder?: string }).folder;
}
