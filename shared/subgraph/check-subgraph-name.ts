import { OperatorError } from '../platform/operator-error.ts';

const RESERVED = [
  'all',
  'directory',
  'gateway',
  'graphile_worker',
  'information_schema',
  'public',
  'redis',
  'shardweave',
];
/** PostgreSQL's own schemas, and the parts of a cluster, beside which a subgraph is listed by `status` and `/health`. */
const RESERVED_START = /^(pg_|gateway\d|shard\d)/;

/** The name is also that of a PostgreSQL schema, and an argument of `serve`. */
export function checkSubgraphName(name: string): void {
  const got = `Got ${JSON.stringify(name)}.`;
  if (typeof name !== 'string' || !/^[a-z][a-z0-9_]{0,39}$/.test(name))
    throw new OperatorError(
      `A subgraph's name has up to 40 lower-case letters, digits and "_", and starts with a letter. ${got}`,
    );
  if (RESERVED.includes(name) || RESERVED_START.test(name)) {
    throw new OperatorError(
      `A subgraph's name is none of ${RESERVED.join(', ')}, and does not start like pg_, gateway0 or shard0. ${got}`,
    );
  }
}
