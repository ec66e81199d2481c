import type { Settings } from '../../../shared/config/settings.ts';
import { didYouMean } from '../../../shared/platform/did-you-mean.ts';
import { OperatorError } from '../../../shared/platform/operator-error.ts';
import { builtInSubgraphs, type BuiltInSubgraph } from '../../shop/built-in-subgraphs.ts';

/** Where a subgraph comes from. Paths are absolute. */
export type Registration = { readonly name: string } & (
  | ({ readonly kind: 'built-in' } & BuiltInSubgraph)
  | { readonly kind: 'module'; readonly module: string; readonly schema: string | undefined }
  | { readonly kind: 'foreign'; readonly endpoint: string; readonly schema: string | undefined }
);

/** Every subgraph that the settings ask for, the built-in ones first. It loads none. */
export function registeredSubgraphs({ subgraphs }: Pick<Settings, 'subgraphs'>): Registration[] {
  const listed = new Map(Object.entries(subgraphs));
  return [...new Set([...builtInSubgraphs.keys(), ...listed.keys()])].flatMap((name): Registration | [] => {
    const { enabled = true, module, endpoint, schema } = listed.get(name) ?? {};
    const builtIn = builtInSubgraphs.get(name);
    if (!builtIn && module === undefined && endpoint === undefined) {
      const hint = didYouMean(name, [...builtInSubgraphs.keys()]) ?? '';
      throw new OperatorError(
        `subgraphs.${name} is not built in, so it needs a "module" or an "endpoint". ${hint}`.trim(),
      );
    }
    if (!enabled) return [];
    if (endpoint !== undefined) return { kind: 'foreign', name, endpoint, schema };
    if (module !== undefined) return { kind: 'module', name, module, schema };
    return { kind: 'built-in', name, ...(builtIn as BuiltInSubgraph) };
  });
}
