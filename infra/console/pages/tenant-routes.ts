import type { Directory } from '../../../shared/data/topology/directory.ts';
import type { StoredTenant } from '../../../shared/data/topology/directory-snapshot.ts';
import { OperatorError } from '../../../shared/platform/operator-error.ts';
import { atMost } from '../../../shared/platform/time.ts';
import type { BackendSettings } from '../../ops/subgraphs/registered-subgraphs.ts';
import { addTenant } from '../../ops/tenants/add-and-remove.ts';
import { addField, removeField } from '../../ops/tenants/custom-fields.ts';
import { setTenant } from '../../ops/tenants/set-tenant.ts';
import { resumeTenant, suspendTenant } from '../../ops/tenants/tenant-records.ts';
import type { ConsoleReply, ConsoleRoutes, RouteHandler, Visit } from '../http/visit.ts';
import { PageError } from '../ui/page.ts';
import { tenantList, tenantPage } from './tenant-pages.ts';

/** After this long the page comes back, and the change goes on without it. */
const CHANGE_MS = 30_000;
const RELOAD_MS = 1000;

/** A serving role may only read and write rows. Finding that out at the first shard would leave a tenant half made. */
async function requireCreateDb(directory: Directory): Promise<void> {
  const [role] = await directory.read((connection) =>
    connection.rows<{ may: boolean }>(
      'select rolcreatedb or rolsuper as may from pg_roles where rolname = current_user',
    ),
  );
  if (role?.may) return;
  throw new OperatorError(
    'The database role of this gateway may not create databases. Run "shardweave tenant add" as their owner.',
  );
}

/** @param given The form's fields, and the parameters of the path. */
type Change = (
  settings: BackendSettings,
  tenant: string,
  given: Readonly<Record<string, string | undefined>>,
) => Promise<string>;

/** @param dataPath The page that shows a tenant's data. */
export function tenantRoutes(
  directory: Directory,
  settings: () => Promise<BackendSettings>,
  dataPath: string,
): ConsoleRoutes {
  const all = (): readonly StoredTenant[] => directory.snapshot?.tenants ?? [];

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
    again: (refusal: OperatorError) => ConsoleReply | Promise<ConsoleReply>,
  ): Promise<ConsoleReply> {
    const outcome = await atMost(CHANGE_MS, change).catch((error: unknown) => {
      if (error instanceof OperatorError) return error;
      throw error;
    });
    await atMost(RELOAD_MS, directory.reload());
    if (outcome instanceof OperatorError) return again(outcome);
    if (outcome !== undefined) return visit.finish(`/tenants/${name}`, outcome);
    return visit.finish(
      '/tenants',
      'The change is still under way. Look again in a while, and repeat it if it has not been made.',
      'warn',
    );
  }

  async function add(name: string, currency: string | undefined): Promise<string> {
    await requireCreateDb(directory);
    const { added } = await addTenant(await settings(), name, { currency });
    return added ? `Tenant ${name} is ready.` : `Tenant ${name} was there already.`;
  }

  /** Handles a form of a tenant's page. `change` gives the news of its success. */
  const changing =
    (change: Change): RouteHandler =>
    async (visit, params) => {
      const [{ name }, current] = [named(params.tenant), await settings()];
      const changed = change(current, name, { ...Object.fromEntries(visit.form), ...params });
      return attempt(visit, name, changed, (refusal) =>
        tenantPage(visit, current, named(name), dataPath, refusal),
      );
    };

  return {
    'GET /tenants': (visit) => tenantList(visit, all()),
    'POST /tenants': (visit) => {
      const name = visit.form.get('name')?.trim().toLowerCase() ?? '';
      const adding = add(name, visit.form.get('currency')?.trim() || undefined);
      return attempt(visit, name, adding, (refusal) => tenantList(visit, all(), refusal));
    },
    'GET /tenants/:tenant': async (visit, { tenant }) =>
      tenantPage(visit, await settings(), named(tenant), dataPath),
    'POST /tenants/:tenant/suspend': changing(async (current, tenant) => {
      await suspendTenant(current, tenant);
      return `Tenant ${tenant} is suspended.`;
    }),
    'POST /tenants/:tenant/resume': changing(async (current, tenant) => {
      await resumeTenant(current, tenant);
      return `Tenant ${tenant} takes requests again.`;
    }),
    'POST /tenants/:tenant/features': changing(async (current, tenant, { feature = '', enabled }) => {
      await setTenant(current, tenant, { features: { [feature]: enabled === 'true' } });
      return `The switch ${feature} is ${enabled === 'true' ? 'on' : 'off'}.`;
    }),
    'POST /tenants/:tenant/fields': changing(async (current, tenant, given) => {
      const { subject, name = '', type = '', values = '' } = given;
      const path = `${subject}.${name.trim()}`;
      const choices = type === 'one-of' ? values.split(',').map((value) => value.trim()) : undefined;
      await addField(current, tenant, path, { type, values: choices });
      return `The field ${path} is ready.`;
    }),
    'POST /tenants/:tenant/fields/:path/remove': changing(async (current, tenant, { path = '' }) => {
      await removeField(current, tenant, path);
      return `The field ${path} and its values are gone.`;
    }),
  };
}
