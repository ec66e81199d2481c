import type { StoredTenant } from '../../../shared/data/topology/directory-snapshot.ts';
import type { OperatorError } from '../../../shared/platform/operator-error.ts';
import type { Visit } from '../http/visit.ts';
import { card } from '../ui/card.ts';
import { field } from '../ui/field.ts';
import { html } from '../ui/html.ts';
import { notice } from '../ui/notice.ts';
import type { Page } from '../ui/page.ts';
import { postForm } from '../ui/post-form.ts';
import { table, type Column } from '../ui/table.ts';
import { statusBadge } from './status-badge.ts';

export function tenantList(visit: Visit, tenants: readonly StoredTenant[], refusal?: OperatorError): Page {
  const beside = (name: string): string | undefined =>
    refusal?.field === name ? refusal.message : undefined;
  const columns: Column<StoredTenant>[] = [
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
    ${field({ name: 'name', label: 'Name', required: true, value: visit.form.get('name'), error: beside('name'), hint: 'Letters, digits and hyphens. It is also a subdomain.' })}
    ${field({ name: 'currency', label: 'Currency', placeholder: 'USD', value: visit.form.get('currency'), error: beside('currency') })}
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
