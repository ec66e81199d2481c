import { clientConfig } from '../../../../shared/config/postgres-url.ts';
import type { Tenant } from '../../../../shared/request/tenant.ts';
import { databaseOf } from '../../migrate/database-of.ts';
import type { LocatedShard } from '../move.ts';

/** How another shard's server reaches a tenant's database on `source`. */
export function sourceUrl(source: LocatedShard, tenant: Tenant): string {
  const given = source.nodes.find(({ url }) => url === source.url)?.replicationUrl;
  const url = new URL(given ?? source.url);
  url.pathname = `/${encodeURIComponent(databaseOf(source.url, tenant))}`;
  if (given !== undefined) return url.href;
  // The other server does not have our variables.
  url.username ||= encodeURIComponent(process.env.PGUSER ?? '');
  url.password ||= encodeURIComponent(process.env.PGPASSWORD ?? '');
  // libpq refuses the parameters that it does not know, and verifies no certificate unless told to.
  for (const name of ['ssl', 'uselibpqcompat']) url.searchParams.delete(name);
  if (clientConfig(source.url).ssl) url.searchParams.set('sslmode', 'verify-full');
  else if (url.searchParams.has('sslmode')) url.searchParams.set('sslmode', 'disable');
  return url.href.replace(/\?.*/, (query) => query.replaceAll('+', '%20'));
}
