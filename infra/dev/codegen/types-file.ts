import { existsSync, renameSync, writeFileSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';
import { fileURLToPath } from 'node:url';
import { GraphQLError, parse } from 'graphql';
import { OperatorError } from '../../../shared/platform/operator-error.ts';
import { readTextFile } from '../../../shared/platform/read-text-file.ts';
import { importDefinition } from '../../ops/subgraphs/load-services.ts';
import { registeredSubgraphs, type BackendSettings } from '../../ops/subgraphs/registered-subgraphs.ts';
import { SchemaDescription } from './schema-description.ts';

/** By this first line a file is known to be ours to overwrite, so it never changes. */
const MARK = '// Written by "shardweave codegen". Edit the schema, and not this file.';

/**
 * The types of a subgraph's resolvers and policy. They follow from the schema alone, so no other edit outdates them.
 * @param toolkit The import path of the package.
 */
export function typesSource(sdl: string, toolkit = 'shardweave'): string {
  return `${MARK}
/* eslint-disable */
import type * as sw from '${toolkit}';

/**
 * The resolvers. \`P\` says what stands for a type, where that is not its key, a page or its plain fields.
 * @example
 * const resolvers: Resolvers<{ Review: typeof Review }> = { … };
 */
export type Resolvers<P extends Parents<P> = object> = sw.ResolversOf<Schema<P>>;
/** The policy, with the same \`P\` as the resolvers. */
export type Policy<P extends Parents<P> = object> = sw.PolicyOf<Schema<P>>;
/** The arguments of a field: \`Args['Query']['review']\`. */
export type Args<P = object> = Schema<P>['args'];
/** The input types, by name. */
export type Inputs<P = object> = Schema<P>['inputs'];
/** The values of each enum, by its name. */
export type Enums = Schema<object>['enums'];
/** What resolvers give for each type, by its name. */
export type Values<P = object> = Schema<P>['values'];

// prettier-ignore
type Parents<P> = { [Name in keyof P]: Name extends keyof Values ? unknown : 'The schema has no such type.' };

// prettier-ignore
interface Schema<P> ${new SchemaDescription(parse(sdl)).toString()}
`;
}

/** The file of types that lies beside a schema file. */
export class TypesFile {
  readonly path: string;
  readonly #schemaPath: string;
  readonly #toolkit: string | undefined;

  constructor(schemaPath: string, toolkit?: string) {
    this.path = `${schemaPath.replace(/\.(graphqls?|gql)$/, '')}.generated.ts`;
    this.#schemaPath = schemaPath;
    this.#toolkit = toolkit;
  }

  isCurrent(): boolean {
    return this.#stored() === this.#source();
  }

  /** Tells whether it had to write. A file that is current is not touched, so nothing that watches it wakes. */
  update(): boolean {
    const source = this.#source();
    if (this.#stored() === source) return false;
    try {
      // `dev` kills a trial at the next save, and half a file would not be known as ours.
      writeFileSync(`${this.path}.tmp`, source);
      renameSync(`${this.path}.tmp`, this.path);
    } catch (cause) {
      throw new OperatorError(`Cannot write ${this.path}: ${(cause as Error).message}`, { cause });
    }
    return true;
  }

  #stored(): string | undefined {
    if (!existsSync(this.path)) return undefined;
    const text = readTextFile(this.path).replaceAll('\r\n', '\n');
    if (text.startsWith(MARK)) return text;
    throw new OperatorError(`${this.path} was not written by "shardweave codegen". Move it away first.`);
  }

  #source(): string {
    const sdl = readTextFile(this.#schemaPath);
    try {
      return typesSource(sdl, this.#toolkit);
    } catch (cause) {
      const line = cause instanceof GraphQLError && cause.source?.body === sdl && cause.locations?.[0]?.line;
      const place = `${this.#schemaPath}${line ? `, line ${line}` : ''}`;
      throw new OperatorError(`${place}: ${(cause as Error).message}`, { cause });
    }
  }
}

async function schemaOfModule(name: string, module: string): Promise<string | undefined> {
  try {
    const { schema } = await importDefinition(name, module);
    return schema && fileURLToPath(schema);
  } catch (error) {
    // The code may be half edited, or may fail for want of the very file that is to be written.
    const usual = join(dirname(module), 'schema.graphql');
    if (existsSync(module) && existsSync(usual)) return usual;
    throw error;
  }
}

/** One for each of the team's own subgraphs that has a schema. An installed package is not theirs to write in. */
export async function typesFilesOf(settings: BackendSettings): Promise<TypesFile[]> {
  const files = [];
  for (const it of registeredSubgraphs(settings)) {
    if (it.kind !== 'module') continue;
    const schema = it.schema ?? (await schemaOfModule(it.name, it.module));
    if (schema && !/(^|\/)node_modules\//.test(relative('.', schema))) files.push(new TypesFile(schema));
  }
  return files;
}

/** For `dev`: updates the files that exist, and stops nothing. A module that does not load is reported by its loader. */
export async function refreshTypes(settings: BackendSettings, report: (line: string) => void): Promise<void> {
  for (const file of await typesFilesOf(settings).catch(() => [])) {
    try {
      if (existsSync(file.path) && file.update()) report(`Wrote ${relative('.', file.path)}`);
    } catch (error) {
      report(`The types were not updated. ${(error as Error).message}`);
    }
  }
}
