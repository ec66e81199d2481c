import { join } from 'node:path';
import { openOperatorSession } from '../../infra/ops/operator/operator-session.ts';
import { verify } from '../../infra/ops/verify/verify.ts';
import { startSubgraph } from '../routing/start-subgraph.ts';
import { Page, wiki } from './wiki.ts';

export type Wiki = Awaited<ReturnType<typeof startWiki>>;

export async function startWiki({ spares = 0 } = {}) {
  const started = await startSubgraph(join(import.meta.dirname, 'wiki.ts'), { shards: 2, spares });
  const { db, settings, onShard } = started;
  const onAll = async (text: string, shards = 2) =>
    (await Promise.all(Array.from({ length: shards }, (_, residue) => onShard(residue, text)))).flat();
  const create = (entity, { userId, ...data }: Record<string, unknown>) =>
    db.write(
      (userId as string) ?? entity,
      ({ em }) => void em.create(entity, { ...(userId && { userId }), ...data }),
    );
  return {
    ...started,
    onAll,
    create,
    /** Sorted, from the shards themselves. */
    column: async (table: string, column = 'id', shards = 2) =>
      (await onAll(`select ${column}::text as it from wiki.${table}`, shards)).map(({ it }) => it).sort(),
    page: (userId: string, id: number, slug: string | null = null, more = {}) =>
      create(Page, { userId, id, slug, ...more }),
    claims: async (column: string) =>
      (
        await started.sql(
          'directory',
          `select value || ' ' || user_id as it from directory.claims where kind = $1 order by 1`,
          [`main:wiki.${column}`],
        )
      ).map(({ it }) => it),
    verify: (repair = false) => verify(settings, { checks: [], report: () => {}, repair }),
    /** What another process has. */
    async another(tenant?: string) {
      const session = await openOperatorSession(settings, tenant);
      return { ...session, db: session.context('wiki').db };
    },
    async empty() {
      const tables = wiki.entities.map(({ meta }) => `wiki.${meta.className}`);
      await onAll([...tables, 'graphile_worker._private_jobs'].map((it) => `delete from ${it}`).join(';'));
      await started.sql('directory', 'delete from directory.claims');
    },
  };
}

export const conflict = (field: string) => ({ code: 'CONFLICT', extensions: { field } });
