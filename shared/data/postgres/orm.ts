import {
  MikroORM,
  NullCacheAdapter,
  type EntityManager,
  type EntitySchema,
  type EventSubscriber,
  type Options,
} from '@mikro-orm/postgresql';
import {
  Kysely,
  PostgresAdapter,
  PostgresDriver,
  PostgresIntrospector,
  PostgresQueryCompiler,
  type Dialect,
  type PostgresPoolClient,
} from 'kysely';
import type { Connection } from './connection.ts';
import { compareExactly, exactOptions } from './exact-orm.ts';

/** The routers have begun the transaction and will end it. Savepoints still reach the server. */
class InTransactionDriver extends PostgresDriver {
  override async beginTransaction(): Promise<void> {}
}

/** It compiles in one synchronous call, so transactions can share it. Making one binds a hundred methods. */
const compiler = new PostgresQueryCompiler();

function dialectOver(lend: () => Connection, Driver: typeof PostgresDriver = PostgresDriver): Dialect {
  const connect = (): Promise<PostgresPoolClient> => {
    const connection = lend();
    const query = (text: string, values: unknown[]): unknown => connection.query({ text, values });
    return Promise.resolve({ query, release: () => undefined } as PostgresPoolClient);
  };
  return {
    createDriver: () => new Driver({ pool: { connect, end: () => Promise.resolve(), options: {} } }),
    createAdapter: () => new PostgresAdapter(),
    createQueryCompiler: () => compiler,
    createIntrospector: (db) => new PostgresIntrospector(db),
  };
}

/** MikroORM's own answers a miss with null, which `em.count` takes for a hit. */
class NoResultCache extends NullCacheAdapter {
  override get(): Promise<undefined> {
    return Promise.resolve(undefined);
  }
}

function unrouted(): never {
  throw new Error(
    'This EntityManager has no shard. Use the one that db.read() or db.write() gives, inside its callback.',
  );
}

/** A MikroORM that opens no connection of its own. It works on `connection`, or on those given to `lendEntityManager`. */
export function createOrm(
  entities: readonly EntitySchema[],
  connection?: Connection,
  options: Partial<Options> = {},
): MikroORM {
  const orm = new MikroORM({
    ...exactOptions,
    entities: [...entities],
    dbName: connection?.database ?? 'routed',
    driverOptions: dialectOver(connection ? () => connection : unrouted),
    discovery: { ...exactOptions.discovery, warnWhenNoEntities: false },
    ensureDatabase: false,
    // Its keys name no tenant, shard or database, so a query's `cache` option would give one's rows to another.
    resultCache: { adapter: NoResultCache },
    ...options,
  });
  compareExactly(orm.getMetadata().getAll().values());
  return orm;
}

export interface Lending {
  /** Gives the text to send for each statement, or refuses it by throwing. */
  readonly revise: (sql: string) => string;
  readonly subscribers?: readonly EventSubscriber[];
}

/** Runs `work` with an EntityManager inside the transaction that is open on `connection`. */
export async function lendEntityManager<T>(
  orm: MikroORM,
  connection: Connection,
  { revise, subscribers = [] }: Lending,
  work: (em: EntityManager) => Promise<T>,
): Promise<T> {
  // Once the connection is back in the pool it belongs to another request, so a leaked `em` must not reach it.
  let lent = true;
  const guarded = {
    query(statement) {
      if (!lent) unrouted();
      return connection.query({ ...statement, text: revise(statement.text) });
    },
  } as Connection;
  const kysely = new Kysely({ dialect: dialectOver(() => guarded, InTransactionDriver) });
  const em = orm.em.fork({
    keepTransactionContext: false,
    disableContextResolution: true,
    freshEventManager: subscribers.length > 0,
  });
  for (const subscriber of subscribers) em.getEventManager().registerSubscriber(subscriber);
  em.setTransactionContext(await kysely.startTransaction().execute());
  try {
    return await work(em);
  } finally {
    lent = false;
  }
}
