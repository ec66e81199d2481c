// Records what is promised to users in api/: the exports of the built package, and the schema that clients see.
// With --check it only compares.
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { Extractor, ExtractorConfig, ExtractorLogLevel } from '@microsoft/api-extractor';
import { buildSchema, findBreakingChanges } from 'graphql';
import { settingsSchema } from '../../shared/config/settings.ts';
import { apiSchema, composeRegistered } from '../ops/subgraphs/compose-registered.ts';
import { withShop } from '../shop/shop.ts';
import { entryPoints } from './entry-points.ts';

process.chdir(join(import.meta.dirname, '../..'));
const isCheck = process.argv.includes('--check');
const SCHEMA = 'api/schema.graphql';

function fail(...lines: string[]): void {
  console.error(lines.join('\n'));
  process.exitCode = 1;
}

for (const { name, types: entry } of entryPoints) {
  const config = ExtractorConfig.prepare({
    configObjectFullPath: undefined,
    packageJsonFullPath: resolve('package.json'),
    configObject: {
      projectFolder: resolve('.'),
      mainEntryPointFilePath: resolve(entry),
      newlineKind: 'lf',
      compiler: {
        overrideTsconfig: {
          compilerOptions: {
            module: 'nodenext',
            target: 'esnext',
            strict: true,
            skipLibCheck: true,
            types: ['node'],
          },
          files: [resolve(entry)],
        },
      },
      apiReport: {
        enabled: true,
        reportFileName: name,
        reportFolder: resolve('api'),
        reportTempFolder: resolve('node_modules/.cache/api'),
        // A type that a signature uses is part of the promise, even if it has no name outside. The other
        // modules take theirs from the main one.
        includeForgottenExports: name === 'shardweave',
      },
      messages: {
        compilerMessageReporting: { default: { logLevel: ExtractorLogLevel.Error } },
        extractorMessageReporting: {
          'ae-forgotten-export': { logLevel: ExtractorLogLevel.None, addToApiReportFile: false },
        },
      },
    },
  });
  const { succeeded } = Extractor.invoke(config, {
    localBuild: !isCheck,
    printApiReportDiff: isCheck,
    messageCallback: (message) =>
      (message.handled = /^console-(preamble|compiler-version)/.test(message.messageId)),
  });
  if (!succeeded) fail(`The exports differ from api/${name}.api.md. If that is meant, run "npm run api".`);
}

const schema = `${apiSchema(await composeRegistered(withShop(settingsSchema.parse({}))))}\n`;
const recorded = existsSync(SCHEMA) ? readFileSync(SCHEMA, 'utf8') : schema;
const breaking = findBreakingChanges(buildSchema(recorded), buildSchema(schema));
if (breaking.length > 0) {
  fail(
    'These changes to the GraphQL schema would break clients:',
    ...breaking.map(({ description }) => `- ${description}`),
    `Deprecate instead, or for a major release delete ${SCHEMA} and run "npm run api".`,
  );
} else if (!isCheck) {
  writeFileSync(SCHEMA, schema);
} else if (!existsSync(SCHEMA) || schema !== recorded) {
  fail(`${SCHEMA} is behind the subgraphs, though nothing breaks. Run "npm run api".`);
}
