import { existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import jsonc from 'jsonc-parser';
import { acceptSettings, checkSettings } from '../../../shared/config/check-settings.ts';
import type { Settings } from '../../../shared/config/settings.ts';
import { OperatorError } from '../../../shared/platform/operator-error.ts';
import { readTextFile } from '../../../shared/platform/read-text-file.ts';
import { checkSubgraphName } from '../../../shared/subgraph/definition/define-subgraph.ts';
import { readSchema } from '../../ops/subgraphs/read-schema.ts';
import {
  BUILT_IN,
  registeredSubgraphs,
  type BackendSettings,
  type BuiltInSubgraphs,
} from '../../ops/subgraphs/registered-subgraphs.ts';
import { chooseNames } from './choose-names.ts';
import { subgraphFiles } from './templates.ts';

/** The text of a config file with one more subgraph. Its comments and its indent stay. */
export function registerModule(text: string, name: string, module: string): string {
  const indent = /^[ \t]+(?=")/m.exec(text)?.[0] ?? '  ';
  const formattingOptions = { insertSpaces: !indent.includes('\t'), tabSize: indent.length, eol: '\n' };
  const parse = (it: string): jsonc.Node | undefined => jsonc.parseTree(it, [], { allowTrailingComma: true });
  const base = parse(text) ? text : `${text.trimEnd()}\n{}\n`.trimStart();
  const isNull = jsonc.findNodeAtLocation(parse(base)!, ['subgraphs'])?.type === 'null';
  const [path, value] = isNull ? [['subgraphs'], { [name]: { module } }] : [['subgraphs', name], { module }];
  // First among its siblings: put last, it would come between the last one and the comment on that line.
  const edits = jsonc.modify(base, path, value, { formattingOptions, getInsertionIndex: () => 0 });
  return jsonc.applyEdits(base, edits);
}

/** For editors and `tsc`. Node runs the files as they are, which these options make sure it can. */
const TSCONFIG = {
  compilerOptions: {
    target: 'es2024',
    module: 'preserve',
    types: ['node'],
    strict: true,
    noEmit: true,
    allowImportingTsExtensions: true,
    verbatimModuleSyntax: true,
    erasableSyntaxOnly: true,
    skipLibCheck: true,
  },
  include: ['subgraphs'],
};

function settingsIn(configFile: string | undefined): Settings {
  const variables = { SHARDWEAVE_ENVIRONMENT: 'development' };
  const { settings, input, mistakes } = checkSettings({ configFile, variables });
  // What the file leaves to variables, such as a node's URL, has no bearing here.
  const check = settings
    ? { settings, input, mistakes }
    : checkSettings({
        variables,
        overrides: [{ source: configFile ?? '', path: ['subgraphs'], value: input.subgraphs }],
      });
  return acceptSettings(check, () => {});
}

/** A subgraph that is down or half edited is no reason to refuse: `compose` would report a clash with it. */
async function schemasOf(settings: BackendSettings): Promise<string[]> {
  const schemas = await Promise.allSettled(
    registeredSubgraphs(settings).map((it) => readSchema(it, settings)),
  );
  return schemas.flatMap((it) => (it.status === 'fulfilled' ? (it.value ?? []) : []));
}

/** Writes a subgraph into `subgraphs/NAME` beside the config file, and gives the files. It overwrites nothing. */
export async function newSubgraph(
  name: string,
  configFile: string,
  builtIn: BuiltInSubgraphs,
): Promise<string[]> {
  checkSubgraphName(name);
  const config = resolve(configFile);
  const folder = join(dirname(config), 'subgraphs', name);
  const hasConfig = existsSync(config);
  const settings = { ...settingsIn(hasConfig ? config : undefined), [BUILT_IN]: builtIn };
  if (builtIn.has(name))
    throw new OperatorError(
      `${name} is built in, and the schema of that name is its own. Choose another name.`,
    );
  if (Object.hasOwn(settings.subgraphs, name))
    throw new OperatorError(`${configFile} has a subgraph ${name} already. Nothing was written.`);
  if (existsSync(folder)) throw new OperatorError(`${folder} exists already. Nothing was written.`);

  const files = Object.entries(subgraphFiles(chooseNames(name, await schemasOf(settings)))).map(
    ([file, text]) => [join(folder, file), text] as const,
  );
  const tsconfig = join(dirname(config), 'tsconfig.json');
  if (!existsSync(tsconfig)) files.push([tsconfig, `${JSON.stringify(TSCONFIG, null, 2)}\n`]);
  let registered = registerModule(
    hasConfig ? readTextFile(config) : '',
    name,
    `./subgraphs/${name}/index.ts`,
  );
  if (hasConfig && readFileSync(config).includes('\r\n')) registered = registered.replaceAll('\n', '\r\n');
  try {
    for (const [file, text] of files) {
      mkdirSync(dirname(file), { recursive: true });
      writeFileSync(file, text, { flag: 'wx' });
    }
    // Last, since a running `dev` loads the subgraph as soon as it is listed.
    writeFileSync(config, registered);
  } catch (error) {
    if (existsSync(folder)) rmSync(folder, { recursive: true });
    throw new OperatorError(`Cannot write the subgraph: ${(error as Error).message}`, { cause: error });
  }
  return [...files.map(([file]) => file), config];
}
