import type { Settings } from '../../../shared/config/settings.ts';
import type { SettingsMistake } from '../../../shared/config/settings-layer.ts';
import { didYouMean } from '../../../shared/platform/did-you-mean.ts';
import { OperatorError } from '../../../shared/platform/operator-error.ts';
import { readTextFile } from '../../../shared/platform/read-text-file.ts';
import type { SubgraphDefinition } from '../../../shared/subgraph/definition/define-subgraph.ts';

/** A subgraph that comes with the package, and runs unless the settings leave it out or replace it. */
export interface BuiltInSubgraph {
  /** Known without its code, so that a gateway composes with no resolver or entity in memory. */
  readonly schema: URL;
  readonly load: () => Promise<SubgraphDefinition>;
  /** What fails without another subgraph, by the name of that one. */
  readonly needs: Readonly<Record<string, string>>;
  /** It has the step that finds the account of an outside identity, which a gateway thus knows without loading it. */
  readonly keepsAccounts?: true;
}

export type BuiltInSubgraphs = ReadonlyMap<string, BuiltInSubgraph>;

/** A symbol, since it is no setting: no file can give it, and none that is written from the settings holds it. */
export const BUILT_IN = Symbol('built-in subgraphs');

/** The settings, with the built-in subgraphs to which their `subgraphs` section refers. An entry point joins the two. */
export interface BackendSettings extends Settings {
  readonly [BUILT_IN]: BuiltInSubgraphs;
}

/** Where a subgraph comes from. Paths are absolute. */
export type Registration = { readonly name: string } & (
  | ({ readonly kind: 'built-in' } & BuiltInSubgraph)
  | { readonly kind: 'module'; readonly module: string; readonly schema: string | undefined }
  | { readonly kind: 'foreign'; readonly endpoint: string; readonly schema: string | undefined }
);

/** Every subgraph that the settings ask for, the built-in ones first. It loads none. */
export function registeredSubgraphs(settings: BackendSettings): Registration[] {
  const builtInSubgraphs = settings[BUILT_IN];
  const listed = new Map(Object.entries(settings.subgraphs));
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

/** The subgraphs that Shardweave itself runs and stores: all but those that join by URL. */
export function serviceNames(settings: BackendSettings): string[] {
  return registeredSubgraphs(settings).flatMap(({ kind, name }) => (kind === 'foreign' ? [] : name));
}

/** Whether the subgraph is ours, with the tables and the API that our commands know: neither left out nor replaced. */
export function isBuiltIn(settings: BackendSettings, name: string): boolean {
  return registeredSubgraphs(settings).some((it) => it.name === name && it.kind === 'built-in');
}

/** For a command that works on the tables or the API of built-in subgraphs. */
export function requireBuiltIn(settings: BackendSettings, command: string, ...names: string[]): void {
  const absent = names.find((name) => !isBuiltIn(settings, name));
  if (absent === undefined) return;
  const fate = settings.subgraphs[absent]?.enabled ? 'replaces' : 'leaves out';
  throw new OperatorError(
    `"${command}" needs the built-in ${absent} subgraph, which the setting subgraphs.${absent} ${fate}.`,
  );
}

/** What a built-in subgraph cannot do because it has no other to call, a sentence for each. */
export function unmetNeeds(settings: BackendSettings): string[] {
  const services = serviceNames(settings);
  return registeredSubgraphs(settings).flatMap((it) =>
    Object.entries(it.kind === 'built-in' ? it.needs : {})
      .filter(([needed]) => !services.includes(needed))
      .map(([needed, loss]) => `The ${it.name} subgraph runs without ${needed}, so ${loss}`),
  );
}

/** The entries of `subgraphs` that lead nowhere. It runs no module and calls no endpoint. */
export function subgraphMistakes(settings: BackendSettings): SettingsMistake[] {
  return Object.entries(settings.subgraphs).flatMap(([name, subgraph]) => {
    try {
      registeredSubgraphs({ ...settings, subgraphs: { [name]: subgraph } });
      for (const file of subgraph.enabled ? [subgraph.module, subgraph.schema] : [])
        if (file) readTextFile(file);
      return [];
    } catch (error) {
      if (!(error instanceof OperatorError)) throw error;
      return { key: `subgraphs.${name}`, message: error.message.replace(`subgraphs.${name} `, 'It ') };
    }
  });
}
