import type { Settings } from '../../../shared/config/settings.ts';
import type { StoredTenant } from '../../../shared/data/topology/directory-snapshot.ts';
import type { OperatorError } from '../../../shared/platform/operator-error.ts';
import { loadServices } from '../../ops/subgraphs/load-services.ts';
import { tenantFeatures } from '../../ops/tenants/tenant-features.ts';
import { requireComplete } from '../../ops/tenants/with-tenant.ts';
import type { Visit } from '../http/visit.ts';
import { confirmedAction } from '../ui/confirmed-action.ts';
import { html, type Html } from '../ui/html.ts';
import { notice } from '../ui/notice.ts';
import type { Page } from '../ui/page.ts';
import { postForm } from '../ui/post-form.ts';
import { featuresCard } from './features-card.ts';
import { fieldsCard } from './fields-card.ts';
import { statusBadge } from './status-badge.ts';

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
  settings: Settings,
  tenant: StoredTenant,
  refusal?: OperatorError,
): Promise<Page> {
  requireComplete(tenant);
  const subjects = (await loadServices(settings)).flatMap(({ customFields = {} }) =>
    Object.keys(customFields),
  );
  const isBesideField = refusal?.field !== undefined && visit.form.has(refusal.field);
  return {
    title: tenant.name,
    intro: html`${statusBadge(tenant)} <span class="ml-1">Prices in ${tenant.currency}</span>`,
    status: refusal && 422,
    parent: { title: 'Tenants', href: visit.href('/tenants') },
    actions: [
      html`<a class="button" href="${visit.href('/users', { tenant: tenant.name })}">Its data</a>`,
      suspension(visit, tenant),
    ],
    body: html`${refusal && !isBesideField && notice('bad', refusal.message)}
      <div class="grid items-start gap-4 xl:grid-cols-2">
        ${featuresCard(visit, tenant.name, await tenantFeatures(settings, tenant))}
        ${fieldsCard(visit, tenant, subjects, refusal)}
      </div>`,
  };
}
