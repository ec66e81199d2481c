import { readdirSync, statSync } from 'node:fs';
import { registerHooks } from 'node:module';
import { dirname } from 'node:path';
import { fileURLToPath } from 'node:url';
import { importDefinition, migrationFolder } from '../ops/subgraphs/load-services.ts';
import { registeredSubgraphs, type BackendSettings } from '../ops/subgraphs/registered-subgraphs.ts';

/** Changes when a file is saved, made or removed, or a folder gains or loses a source file. */
export function stampOf(path: string): string {
  try {
    const stats = statSync(path);
    if (!stats.isDirectory()) return `${stats.ino} ${stats.size} ${stats.mtimeMs}`;
    return readdirSync(path)
      .filter((file) => /^[^.]+\.([cm]?[jt]s|graphql)$/.test(file))
      .join('/');
  } catch {
    return '';
  }
}

const OUR_FOLDERS = ['shared', 'services', 'gateway', 'infra'].map(
  (folder) => new URL(`../../${folder}/`, import.meta.url).href,
);

const isUsers = (url = ''): boolean =>
  url.startsWith('file:') && !url.includes('/node_modules/') && !OUR_FOLDERS.some((it) => url.startsWith(it));

/**
 * Loads the user's subgraphs, which this process must not have done yet, and names each path that they are made of,
 * also if one fails. A stamp is taken before its file is read, so a save that comes between is not missed.
 */
export async function traceSources(
  settings: BackendSettings,
  found: (path: string, stamp: string) => void,
): Promise<void> {
  const note = (path: string | undefined): void => void (path && found(path, stampOf(path)));
  const own = registeredSubgraphs(settings).filter((it) => it.kind !== 'built-in');
  for (const it of own)
    for (const path of [it.schema, it.kind === 'module' ? it.module : undefined]) note(path);
  const modules = own.filter((it) => it.kind === 'module');
  if (modules.length === 0) return;

  const hooks = registerHooks({
    resolve(specifier, context, next) {
      // Before it is resolved, since the file may be yet to be written.
      const url = /^(\.|file:)/.test(specifier) ? URL.parse(specifier, context.parentURL)?.href : undefined;
      if (url && isUsers(url)) note(fileURLToPath(url));
      const resolved = next(specifier, context);
      if (resolved.url !== url && isUsers(resolved.url)) note(fileURLToPath(resolved.url));
      return resolved;
    },
  });
  try {
    for (const { name, module } of modules) {
      note(`${dirname(module)}/migrations`);
      const definition = await importDefinition(name, module);
      note(definition.schema && fileURLToPath(definition.schema));
      note(migrationFolder(definition));
    }
  } finally {
    hooks.deregister();
  }
}
