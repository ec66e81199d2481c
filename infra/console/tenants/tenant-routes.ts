import type { Settings } from '../../../shared/config/settings.ts';
import type { Storage } from '../../../shared/data/storage.ts';
import type { StoredTenant } from '../../../shared/data/topology/directory-snapshot.ts';
import { OperatorError } from '../../../shared/platform/operator-error.ts';
import { atMost } from '../../../shared/platform/time.ts';
import { addTenant } from '../../ops/tenants/add-tenant.ts';
import { PageError } from '../http/page-error.ts';
import type { Reply, Route } from '../http/route.ts';
import type { Visit } from '../http/visit.ts';
import { requireCreateDb } from './require-create-db.ts';
import { tenantChanges } from './tenant-changes.ts';
import { tenantList } from './tenant-list.ts';
import { tenantPage } from './tenant-page.ts';

/** After this long the page comes back, and the change goes on without it. */
const CHANGE_MS = 30_000;
const RELOAD_MS = 1000;

export function tenantRoutes(storage: Storage, settings: () => Promise<Settings>): Route[] {
  const all = (): readonly StoredTenant[] => storage.directory.snapshot?.tenants ?? [];

  function named(name: string | undefined): StoredTenant {
    const tenant = all().find((it) => it.name === name);
    if (tenant) return tenant;
    throw new PageError(404, 'No such tenant', 'No tenant has this name.');
  }

  /** Goes to the tenant's page with the news, or shows the form again with the refusal. */
  async function attempt(
    visit: Visit,
    name: string,
    change: Promise<string>,
    again: (refusal: OperatorError) => Reply | Promise<Reply>,
  ): Promise<Reply> {
    const outcome = await atMost(CHANGE_MS, change).catch((error: unknown) => {
      if (error instanceof OperatorError) return error;
      throw error;
    });
    await atMost(RELOAD_MS, storage.directory.reload());
    if (outcome instanceof OperatorError) return again(outcome);
    if (outcome !== undefined) return visit.finish(`/tenants/${name}`, outcome);
    return visit.finish(
      '/tenants',
      'The change is still under way. Look again in a while, and repeat it if it has not been made.',
      'warn',
    );
  }

  async function add(name: string, currency: string | undefined): Promise<string> {
    await requireCreateDb(storage.directory);
    const { added } = await addTenant(await settings(), name, { currency });
    return added ? `Tenant ${name} is ready.` : `Tenant ${name} was there already.`;
  }

  const routes: Route[] = [
    { method: 'GET', path: '/tenants', handle: (visit) => tenantList(visit, all()) },
    {
      method: 'POST',
      path: '/tenants',
      handle(visit) {
        const name = visit.form.get('name')?.trim().toLowerCase() ?? '';
        const adding = add(name, visit.form.get('currency')?.trim() || undefined);
        return attempt(visit, name, adding, (refusal) => tenantList(visit, all(), refusal));
      },
    },
    {
      method: 'GET',
      path: '/tenants/:tenant',
      handle: async (visit, { tenant }) => tenantPage(visit, await settings(), named(tenant)),
    },
    ...Object.entries(tenantChanges).map(([path, change]): Route => ({
      method: 'POST',
      path: `/tenants/:tenant/${path}`,
      async handle(visit, params) {
        const [{ name }, current] = [named(params.tenant), await settings()];
        const changing = change(current, name, { ...Object.fromEntries(visit.form), ...params });
        return attempt(visit, name, changing, (refusal) => tenantPage(visit, current, named(name), refusal));
      },
    })),
  ];
  return routes.map((route) => ({ ...route, operatorOnly: true }));
}
