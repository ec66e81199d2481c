import { z } from 'zod';

const name = z.string().regex(/^[a-z][a-z0-9_-]{0,39}$/, 'Use lower-case letters, digits, "_" and "-".');
const positive = z.int().positive();

const node = z.strictObject({
  name: name.describe('What status, health and logs call this node.'),
  url: z
    .url({ protocol: /^postgres(ql)?$/ })
    .describe('On a shard, its database holds the default tenant and prefixes those of the others.'),
  replicationUrl: z
    .url({ protocol: /^postgres(ql)?$/ })
    .optional()
    .describe('How the servers of other shards reach this node in a reshard, if not by `url`.'),
  directUrl: z
    .url({ protocol: /^postgres(ql)?$/ })
    .optional()
    .describe('If `url` leads to a pooler: the same database without it, for commands such as `migrate`.'),
  weight: z
    .int()
    .min(0)
    .max(100)
    .optional()
    .describe(
      'Its share of reads while it is a replica; 1 if left out. With 0, only while there is no primary.',
    ),
});
const nodes = z
  .array(node)
  .min(1)
  .describe('A primary and its replicas, in any order: roles are discovered.');
const replicaChoice = z.enum(['round-robin', 'random', 'least-busy']);
const pinMs = positive.max(3_600_000).optional();

/** The settings of PostgreSQL, Redis and the cache. */
export const storageSettings = {
  directory: z.strictObject({ nodes }).optional(),
  clusters: z
    .record(name, z.strictObject({ shards: z.array(z.strictObject({ name, nodes })).min(1) }))
    .default({})
    .describe('Lists of shards, by name. A subgraph uses `main` unless it names another.'),
  databases: z
    .record(
      name,
      z.strictObject({
        nodes: z
          .array(node)
          .default([])
          .describe('A primary and its replicas. `dev` needs none, unless it is legacy.'),
        legacy: z.boolean().default(false).describe('Used as it is: never migrated, and never cached.'),
        sharedByTenants: z
          .boolean()
          .default(false)
          .describe('Opens a legacy database to every tenant, and not only the default one.'),
        replicaChoice: replicaChoice.optional().describe('In place of `database.replicaChoice`.'),
        pinMs: pinMs.describe('In place of `database.pinMs`.'),
      }),
    )
    .default({})
    .describe('Databases that are never sharded, by name.'),
  database: z
    .strictObject({
      poolSize: positive.default(10).describe('Connections of one process to one node, over all tenants.'),
      poolQueue: positive.default(1000).describe('Calls that may wait for a connection to one node.'),
      poolWaitMs: positive.default(2000).describe('How long a call waits for a connection.'),
      idleMs: positive.default(30_000).describe('An unused connection closes after this long.'),
      connectMs: positive.default(2000).describe('Deadline for opening a connection.'),
      statementMs: positive.default(2500).describe('Deadline for one statement.'),
      slowMs: z
        .int()
        .nonnegative()
        .default(500)
        .describe('A statement that takes this long is logged. 0 logs none.'),
      probeMs: positive.default(1500).describe('A node that leaves a probe unanswered this long is down.'),
      replicaChoice: replicaChoice
        .default('round-robin')
        .describe('Picks among the replicas that can answer a read.'),
      pinMs: pinMs.describe(
        'For replicas that expose no position: a caller reads from the primary for this long after a write.',
      ),
      pooler: z
        .boolean()
        .default(false)
        .describe('Set behind a transaction-mode pooler: no prepared statements or session settings.'),
    })
    .prefault({}),
  redis: z
    .strictObject({
      url: z
        .url({ protocol: /^rediss?$/ })
        .optional()
        .describe('Without it each process has only its LRU, and signed-in callers read from primaries.'),
      mode: z
        .enum(['single', 'cluster', 'sentinel'])
        .default('single')
        .describe('What the host of `url` is: the server, any node of a Redis Cluster, or a sentinel.'),
      peers: z
        .array(
          z
            .string()
            .refine(
              (text) => URL.parse(`redis://${text}`)?.host === text && /:\d+$/.test(text),
              'Give a host and a port, such as "redis-2:6379".',
            ),
        )
        .default([])
        .describe('More nodes or sentinels, as `HOST:PORT`, for when that of `url` is down.'),
      primaryName: z.string().min(1).default('mymaster').describe('What the sentinels call the primary.'),
      sentinelPassword: z
        .string()
        .optional()
        .describe('If sentinels ask for one. That in `url` is for the servers.'),
      caFile: z
        .string()
        .optional()
        .describe('With `rediss://`: a PEM file of the CAs to trust, in place of the public ones.'),
      certFile: z
        .string()
        .optional()
        .describe('With `rediss://`: a PEM file of our certificate, if Redis asks for one.'),
      keyFile: z.string().optional().describe('The PEM file of its private key.'),
      prefix: z.string().default('shardweave').describe('Starts every key.'),
      commandMs: positive.default(250).describe('Deadline for one command.'),
    })
    .prefault({}),
  cache: z
    .strictObject({
      enabled: z.boolean().default(true).describe('Both cache levels.'),
      lruBytes: positive.default(24 * 1024 * 1024).describe('Size of the LRU of each process.'),
      ttlSeconds: positive.max(3600).default(300).describe('Longest life of an entry.'),
      missTtlSeconds: positive.max(3600).default(5).describe('Longest life of a "not found".'),
    })
    .prefault({}),
  jobs: z
    .strictObject({
      pollMs: positive.default(1000).describe('How often each shard is checked for due jobs.'),
      maxAttempts: positive
        .max(1000)
        .default(25)
        .describe('Failures after which a job waits for `jobs retry`.'),
    })
    .prefault({}),
};
