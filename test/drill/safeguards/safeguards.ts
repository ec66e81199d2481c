import type { Violation } from '../history.ts';

export interface Safeguard {
  /** Each text must occur exactly once in its file. */
  removal: [file: string, text: string, replacement: string][];
  faults: string[];
  expected: Violation['rule'];
}

const POSITIONS = 'shared/request/caller-positions.ts';
const SCOPES = 'gateway/identity/request-scopes.ts';
const FEED = 'shared/data/cache/change-feed.ts';
const ROUTER = 'shared/data/topology/replica-router.ts';
const VIEW = 'shared/data/topology/replica-set-view.ts';

/** What keeps each promise, how to take it out, and what the drill must then report. */
export const safeguards: Record<string, Safeguard> = {
  'position-by-bearer-token': {
    removal: [[POSITIONS, "positions.include(answer?.[index] ?? '');", '']],
    faults: ['cut-replica'],
    expected: 'own write unseen',
  },
  'position-by-cookie': {
    removal: [[SCOPES, 'if (headers.cookie !== undefined) {', 'if (false) {']],
    faults: ['cut-replica'],
    expected: 'own write unseen',
  },
  'position-by-header': {
    removal: [[SCOPES, "if (typeof given === 'string') positions", 'if (false) positions']],
    faults: ['cut-replica'],
    expected: 'own write unseen',
  },
  'cache-bypass-for-writer': {
    removal: [[FEED, 'return need.xid < entry.xmin || need.lsn < this.#writtenBefore;', 'return true;']],
    faults: ['cut-replica'],
    expected: 'own write unseen',
  },
  'replica-has-position': {
    removal: [[ROUTER, 'this.#view.required(lsn, ', 'this.#view.required(lsn === PRIMARY_ONLY ? lsn : 0, ']],
    faults: ['pause-replay', 'pause-replay'],
    expected: 'own write unseen',
  },
  'doubt-of-redis': {
    removal: [[POSITIONS, 'positions.incomplete = true;', ';']],
    faults: ['kill-redis', 'flush-redis'],
    expected: 'own write unseen',
  },
  'replica-lag-limit': {
    removal: [[VIEW, 'MAX_LAG_MS = 850', 'MAX_LAG_MS = 600_000']],
    faults: ['pause-replay', 'pause-replay', 'pause-replay'],
    expected: 'too stale',
  },
  'change-log': {
    removal: [[FEED, 'for (const tag of tags) this.#marks.mark(tag, xid);', ';']],
    faults: ['cut-replica'],
    expected: 'too stale',
  },
  'list-needs-every-shard': {
    removal: [
      [
        'shared/data/store/shard-reads.ts',
        'if (!owners) return topology;',
        'if (!owners) return topology.filter(({ replicaSet }) => replicaSet.view.primary);',
      ],
    ],
    faults: ['kill-shard'],
    expected: 'too stale',
  },
  'read-retried-elsewhere': {
    removal: [[ROUTER, 'attempt <= MAX_ATTEMPTS && ', 'attempt <= 1 && ']],
    faults: ['cut-replica', 'freeze-replica'],
    expected: 'failure spread',
  },
  'newest-timeline-only': {
    removal: [[VIEW, ' && state.timeline === this.lineage?.timeline', '']],
    faults: ['failover-frozen'],
    expected: 'failure spread',
  },
  deadlines: {
    removal: [
      ['shared/platform/time.ts', 'cancelled || expire()), ms)', 'cancelled || expire()), ms * 100)'],
    ],
    faults: ['freeze-shard', 'freeze-redis'],
    expected: 'too slow',
  },
  'commit-in-doubt': {
    removal: [['shared/platform/api-error.ts', '{ inDoubt: true }', '{}']],
    faults: ['failover-isolated', 'freeze-primary', 'cut-primary', 'kill-primary'],
    expected: 'impossible value',
  },
  'synchronous-replication': {
    removal: [['test/drill/run-drill.ts', " '--synchronous',", '']],
    faults: ['failover-isolated'],
    expected: 'lost write',
  },
  'reserve-once': {
    removal: [['services/products/stock.ts', 'if (!isNew) return', 'if (false) return']],
    faults: ['cut-replica'],
    expected: 'stock not conserved',
  },
  'release-when-rejected': {
    removal: [['services/orders/saga.ts', "if (status === 'REJECTED') await", 'if (false) await']],
    faults: ['cut-replica'],
    expected: 'stock not conserved',
  },
  'idempotency-key': {
    removal: [
      [
        'services/orders/migrations/0001-create-orders.ts',
        'unique (user_id, idempotency_key)',
        'check (true)',
      ],
      ['services/orders/place-order.ts', ' on conflict (user_id, idempotency_key) do nothing', ''],
    ],
    faults: ['cut-replica'],
    expected: 'double order',
  },
  'job-workers': {
    removal: [['shared/data/jobs/shard-queue.ts', 'due > 0 && workers.size', 'false && workers.size']],
    faults: ['kill-primary', 'kill-gateway'],
    expected: 'unfinished work',
  },
  'takeover-of-dead-claims': {
    removal: [
      [
        'shared/data/store/store-writer.ts',
        'return unique.isHeld(tx, value);',
        "return (await connection.rows('select from users.users where user_id = $1', [found[0].userId])).length === 0 || unique.isHeld(tx, value);",
      ],
    ],
    // Only a change of email that a fault meets between its claim and its commit leaves such a claim.
    faults: Array(5).fill(['failover-isolated', 'freeze-directory']).flat(),
    expected: 'email',
  },
};
