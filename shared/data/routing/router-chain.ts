import type { EntitySchema } from '@mikro-orm/postgresql';
import { databaseNames, unknownDatabase } from '../../config/named-databases.ts';
import type { Settings } from '../../config/settings.ts';
import { migrationName, type MigrationClass } from '../postgres/migration-sets.ts';
import {
  customLink,
  databaseLink,
  replicaLink,
  shardLink,
  tenantLink,
  type Destination,
  type Link,
  type Question,
} from './links.ts';
import { Placements, type StorageDefinition } from './placements.ts';
import type { RelationEnd } from './router.ts';

/** Decides where one subgraph's reads, writes and migrations go. It does no I/O. */
export class RouterChain {
  readonly placements: Placements;
  /** The databases that the subgraph can use, each with the migrations that run there. */
  readonly databases = new Map<string, readonly MigrationClass[]>();
  /** Whether the subgraph has routers of its own. */
  readonly hasRouters: boolean;
  readonly #subgraph: string;
  readonly #settings: Settings;
  readonly #links: readonly Link[];
  readonly #hasRouters: boolean;

  constructor(definition: StorageDefinition, settings: Settings) {
    const { name, migrations, routers = [] } = definition;
    this.hasRouters = routers.length > 0;
    this.#subgraph = name;
    this.#settings = settings;
    this.#hasRouters = routers.length > 0;
    this.placements = new Placements(definition, settings);
    this.#links = [
      ...routers.map((router, i) => customLink(router, `Router ${i + 1} of ${name}`)),
      databaseLink(this.placements),
      tenantLink(settings.databases),
      shardLink(this.placements, settings.clusters),
      replicaLink,
    ];
    for (const database of new Set([...this.placements.databases, ...databaseNames(settings)])) {
      const legacy = settings.databases[database]?.legacy;
      const allowed = legacy ? [] : migrations.filter((it) => this.#allowMigrate(database, it));
      if (legacy || allowed.length > 0 || this.placements.databases.has(database))
        this.databases.set(database, allowed);
    }
  }

  /** @param chosen An explicit choice, which no link overrules. It is completed in place. */
  route(question: Question, chosen: Partial<Destination>): Destination {
    for (const link of this.#links) link.route(question, chosen);
    const destination = chosen as Destination;
    if (this.databases.has(destination.database)) return destination;
    const { database } = destination;
    throw new TypeError(
      unknownDatabase(this.#settings, database) ??
        `The database ${database} has no tables of ${this.#subgraph}. Map an entity to it, or let a router allow migrations there.`,
    );
  }

  /** The first part of `route` alone. */
  databaseOf(question: Question, chosen: string | undefined): string {
    const destination: Partial<Destination> = { database: chosen };
    for (const link of this.#links) if (destination.database === undefined) link.route(question, destination);
    return destination.database as string;
  }

  /** Where an entity's rows are kept: in its own database, or with routers in any that is not legacy. */
  databasesOf(entity: EntitySchema): string[] {
    if (!this.#hasRouters) return [this.placements.of(entity).database];
    return [...this.databases.keys()].filter((it) => !this.#settings.databases[it]?.legacy);
  }

  /** False for a named database, which has one shard for good. */
  isCluster(database: string): boolean {
    return Object.hasOwn(this.#settings.clusters, database);
  }

  /** True if a router allows the relation, a reason if one refuses it, and undefined if none minds. */
  allowRelation(from: RelationEnd, to: RelationEnd): true | string | undefined {
    return this.#first((link) => link.allowRelation?.(from, to));
  }

  #allowMigrate(database: string, migration: MigrationClass): boolean {
    return this.#first((link) => link.allowMigrate?.(database, migrationName(migration))) === true;
  }

  #first<T>(ask: (link: Link) => T | undefined): T | undefined {
    for (const link of this.#links) {
      const answer = ask(link);
      if (answer !== undefined) return answer;
    }
    return undefined;
  }
}
