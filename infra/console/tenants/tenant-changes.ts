import type { Settings } from '../../../shared/config/settings.ts';
import { addField } from '../../ops/tenants/add-field.ts';
import { removeField } from '../../ops/tenants/remove-field.ts';
import { setTenant } from '../../ops/tenants/set-tenant.ts';
import { resumeTenant, suspendTenant } from '../../ops/tenants/suspend-tenant.ts';

/** @param given The form's fields, and the parameters of the path. */
type Change = (
  settings: Settings,
  tenant: string,
  given: Readonly<Record<string, string | undefined>>,
) => Promise<string>;

/** What can be done to a tenant, by the path below its page. Each gives the news of its success. */
export const tenantChanges: Readonly<Record<string, Change>> = {
  suspend: (settings, tenant) => suspendTenant(settings, tenant).then(() => `Tenant ${tenant} is suspended.`),

  resume: (settings, tenant) =>
    resumeTenant(settings, tenant).then(() => `Tenant ${tenant} takes requests again.`),

  async features(settings, tenant, { feature = '', enabled }) {
    await setTenant(settings, tenant, { features: { [feature]: enabled === 'true' } });
    return `The switch ${feature} is ${enabled === 'true' ? 'on' : 'off'}.`;
  },

  async fields(settings, tenant, { subject, name = '', type = '', values = '' }) {
    const path = `${subject}.${name.trim()}`;
    const choices = type === 'one-of' ? values.split(',').map((value) => value.trim()) : undefined;
    await addField(settings, tenant, path, { type, values: choices });
    return `The field ${path} is ready.`;
  },

  async 'fields/:path/remove'(settings, tenant, { path = '' }) {
    await removeField(settings, tenant, path);
    return `The field ${path} and its values are gone.`;
  },
};
