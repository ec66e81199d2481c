import type { StoredTenant } from '../../../shared/data/topology/directory-snapshot.ts';
import type { OperatorError } from '../../../shared/platform/operator-error.ts';
import { CUSTOM_FIELD_TYPES, type CustomField, type Tenant } from '../../../shared/request/tenant.ts';
import { loadServices } from '../../ops/subgraphs/load-services.ts';
import type { BackendSettings } from '../../ops/subgraphs/registered-subgraphs.ts';
import { tenantFeatures, type TenantFeature } from '../../ops/tenants/set-tenant.ts';
import { requireComplete } from '../../ops/tenants/tenant-records.ts';
import type { Visit } from '../http/visit.ts';
import { badge, card, emptyState, notice, table, type TableColumn } from '../ui/components.ts';
import { formats } from '../ui/formats.ts';
import { confirmedAction, field, postForm, type FormField } from '../ui/forms.ts';
import { html, type Html } from '../ui/html.ts';
import type { ConsolePage } from '../ui/page.ts';

function statusBadge({ status }: StoredTenant): Html {
  return badge(status === 'active' ? 'good' : status === 'suspended' ? 'bad' : 'warn', formats.word(status));
}

/** A control that keeps what was typed, with the refusal if that is about it. */
function control({ form }: Visit, refusal: OperatorError | undefined, spec: FormField): Html {
  const error = refusal?.field === spec.name ? refusal.message : undefined;
  return field({ ...spec, value: form.get(spec.name), error });
}

export function tenantList(
  visit: Visit,
  tenants: readonly StoredTenant[],
  refusal?: OperatorError,
): ConsolePage {
  const columns: TableColumn<StoredTenant>[] = [
    {
      title: 'Tenant',
      cell: ({ name }) => html`<a class="link" href="${visit.href(`/tenants/${name}`)}">${name}</a>`,
    },
    { title: 'Status', cell: statusBadge },
    { title: 'Currency', cell: ({ currency }) => currency },
    {
      title: 'Custom fields',
      align: 'end',
      minor: true,
      cell: ({ customFields }) => Object.values(customFields).flatMap(Object.keys).length,
    },
  ];
  const fields = html`<div class="card-body grid gap-4">
    ${control(visit, refusal, { name: 'name', label: 'Name', required: true, hint: 'Letters, digits and hyphens. It is also a subdomain.' })}
    ${control(visit, refusal, { name: 'currency', label: 'Currency', placeholder: 'USD' })}
    <div><button class="button" data-variant="primary">Add the tenant</button></div>
  </div>`;
  return {
    title: 'Tenants',
    intro: 'Each is a separate shop, with a database on every shard.',
    status: refusal && 422,
    body: html`${refusal && !refusal.field && notice('bad', refusal.message)}
      <div class="grid items-start gap-4 xl:grid-cols-[2fr_1fr]">
        <div class="card">${table('Tenants', columns, tenants)}</div>
        ${card('Add a tenant', postForm(visit, visit.href('/tenants'), fields))}
      </div>`,
  };
}

function featuresCard(visit: Visit, tenant: string, features: readonly TenantFeature[]): Html {
  const row = ({ name, enabled, default: byDefault, subgraph, description }: TenantFeature): Html => {
    const toggle = html`<input type="hidden" name="feature" value="${name}" />
      <button
        class="switch"
        role="switch"
        aria-checked="${String(enabled)}"
        aria-label="${name}"
        name="enabled"
        value="${String(!enabled)}"
      ></button>`;
    return html`<li class="flex items-center justify-between gap-4 px-4 py-3">
      <div class="min-w-0">
        <p>
          <span class="font-medium">${name}</span>
          <span class="text-xs text-muted">${subgraph}, ${byDefault ? 'on' : 'off'} by default</span>
        </p>
        <p class="text-muted">${description}</p>
      </div>
      ${postForm(visit, visit.href(`/tenants/${tenant}/features`), toggle)}
    </li>`;
  };
  return card(
    'Feature switches',
    features.length > 0
      ? html`<ul class="divide-y divide-line">
          ${features.map(row)}
        </ul>`
      : emptyState('No switches', 'No subgraph declares any.'),
  );
}

type DeclaredField = { readonly path: string; readonly declared: CustomField };

function declaredFields(visit: Visit, { name: tenant, customFields }: Tenant): Html {
  const rows = Object.entries(customFields).flatMap(([subject, fields]) =>
    Object.entries(fields).map(([name, declared]) => ({ path: `${subject}.${name}`, declared })),
  );
  if (rows.length === 0)
    return emptyState('No custom fields', 'One that is added here can be set, read and filtered by at once.');
  const remove = ({ path }: DeclaredField): Html =>
    confirmedAction(visit, {
      id: `remove-${path}`,
      url: visit.href(`/tenants/${tenant}/fields/${path}/remove`),
      label: 'Remove…',
      question: `Remove ${path}?`,
      consequence: 'Its values are deleted on every shard. This cannot be undone.',
      answer: 'Remove the field',
      tone: 'danger',
    });
  const columns: TableColumn<DeclaredField>[] = [
    { title: 'Field', cell: ({ path }) => html`<span class="font-medium">${path}</span>` },
    {
      title: 'Type',
      cell: ({ declared }) => ('values' in declared ? `one of ${declared.values.join(', ')}` : declared.type),
    },
    { title: 'Action', align: 'end', cell: remove },
  ];
  return table('Custom fields', columns, rows);
}

/** @param subjects What can have custom fields, such as `product`. */
function addForm(
  visit: Visit,
  tenant: string,
  subjects: readonly string[],
  refusal: OperatorError | undefined,
): Html {
  const choices = (values: readonly string[]): FormField['options'] => values.map((value) => [value, value]);
  const fields = html`<div class="card-body group grid gap-4 border-t border-line sm:grid-cols-3">
    ${control(visit, refusal, { name: 'subject', label: 'Belongs to', options: choices(subjects) })}
    ${control(visit, refusal, { name: 'name', label: 'Name', required: true })}
    ${control(visit, refusal, { name: 'type', label: 'Type', options: choices(CUSTOM_FIELD_TYPES) })}
    <div class="group-not-has-[[value=one-of]:checked]:hidden sm:col-span-3">
      ${control(visit, refusal, { name: 'values', label: 'Values', hint: 'With commas between them.' })}
    </div>
    <div class="sm:col-span-3"><button class="button" data-variant="primary">Add the field</button></div>
  </div>`;
  return postForm(visit, visit.href(`/tenants/${tenant}/fields`), fields);
}

function suspension(visit: Visit, { name, status }: StoredTenant): Html {
  if (status === 'suspended')
    return postForm(
      visit,
      visit.href(`/tenants/${name}/resume`),
      html`<button class="button" data-variant="primary">Resume</button>`,
    );
  return confirmedAction(visit, {
    id: 'suspend',
    url: visit.href(`/tenants/${name}/suspend`),
    label: 'Suspend…',
    question: `Suspend ${name}?`,
    consequence: 'Every request to it is refused until you resume it. Its data stays, and its jobs finish.',
    answer: 'Suspend the tenant',
    tone: 'danger',
  });
}

export async function tenantPage(
  visit: Visit,
  settings: BackendSettings,
  tenant: StoredTenant,
  dataPath: string,
  refusal?: OperatorError,
): Promise<ConsolePage> {
  requireComplete(tenant);
  const subjects = (await loadServices(settings)).flatMap(({ customFields = {} }) =>
    Object.keys(customFields),
  );
  const adding = subjects.length > 0 && addForm(visit, tenant.name, subjects, refusal);
  const isBesideField = refusal?.field !== undefined && visit.form.has(refusal.field);
  return {
    title: tenant.name,
    intro: html`${statusBadge(tenant)} <span class="ml-1">Prices in ${tenant.currency}</span>`,
    status: refusal && 422,
    parent: { title: 'Tenants', href: visit.href('/tenants') },
    actions: [
      html`<a class="button" href="${visit.href(dataPath, { tenant: tenant.name })}">Its data</a>`,
      suspension(visit, tenant),
    ],
    body: html`${refusal && !isBesideField && notice('bad', refusal.message)}
      <div class="grid items-start gap-4 xl:grid-cols-2">
        ${featuresCard(visit, tenant.name, await tenantFeatures(settings, tenant))}
        ${card('Custom fields', [declaredFields(visit, tenant), adding])}
      </div>`,
  };
}
