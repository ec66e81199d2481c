import { createRequire, registerHooks, type ResolveHookSync } from 'node:module';
import { extname } from 'node:path';
import { fileURLToPath } from 'node:url';

const extension = extname(import.meta.url);
const ENTRIES = new Map([
  ['shardweave', new URL(`../../../shared/index${extension}`, import.meta.url).href],
  ['shardweave/connect', new URL(`../../connect${extension}`, import.meta.url).href],
  ['shardweave/shop', new URL(`../../../services/contracts/index${extension}`, import.meta.url).href],
  ['shardweave/testing', new URL(`../../testing${extension}`, import.meta.url).href],
]);
/** A second copy of these refuses the first one's classes, whoever imports it. */
const SINGLE = /^(graphql|@mikro-orm\/(core|sql|postgresql|migrations))(\/|$)/;
/** A library keeps the version that it asked for. */
const LENT = /^zod(\/|$)/;

const ours = createRequire(import.meta.url);

const isLibrary = (url = ''): boolean => url.includes('/node_modules/');

const resolve: ResolveHookSync = (specifier, context, next) => {
  if (context.parentURL === import.meta.url) return next(specifier, context);
  // Node's resolver for `require` takes no URL, and ignores a changed parent.
  const isRequire = [...context.conditions].includes('require');
  const entry = ENTRIES.get(specifier);
  if (entry) return next(isRequire ? fileURLToPath(entry) : entry, context);
  if (SINGLE.test(specifier) || (LENT.test(specifier) && !isLibrary(context.parentURL)))
    return next(isRequire ? ours.resolve(specifier) : specifier, { ...context, parentURL: import.meta.url });
  const found = next(specifier, context);
  // `npm init` writes "type": "commonjs", under which Node refuses the `import` statements of a .ts file.
  return found.url.endsWith('.ts') && !isLibrary(found.url)
    ? { ...found, format: 'module-typescript' }
    : found;
};

let isShared = false;

/**
 * From now on, whatever imports `shardweave`, MikroORM, graphql or zod gets the copy that is running, be that installed
 * beside it, globally, or a checkout.
 */
export function sharePackages(): void {
  if (!isShared) registerHooks({ resolve });
  isShared = true;
}
