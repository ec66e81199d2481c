import type { Visit } from '../http/visit.ts';
import { field } from './field.ts';
import { html, type Html } from './html.ts';
import { icon, type IconName } from './icon.ts';

interface Section {
  readonly title: string;
  readonly path: string;
  readonly icon: IconName;
  readonly group: string;
  readonly operatorOnly?: true;
}

const SECTIONS: readonly Section[] = [
  { group: 'Observe', title: 'Overview', path: '/overview', icon: 'overview', operatorOnly: true },
  { group: 'Observe', title: 'Explain', path: '/explain', icon: 'explain' },
  { group: 'Observe', title: 'Find a user', path: '/locate', icon: 'locate' },
  { group: 'Data', title: 'Users', path: '/users', icon: 'users' },
  { group: 'Data', title: 'Products', path: '/products', icon: 'products' },
  { group: 'Data', title: 'Orders', path: '/orders', icon: 'orders' },
  { group: 'Operate', title: 'Tenants', path: '/tenants', icon: 'tenants', operatorOnly: true },
  { group: 'Operate', title: 'Jobs', path: '/jobs', icon: 'jobs', operatorOnly: true },
];

/** It leads to the section's first page, since an id means something else in another tenant. */
function tenantChoice({ tenants, tenant }: Visit, section: Section | undefined): Html {
  const options = tenants.map(({ name }) => [name, name] as const);
  return html`<form
    class="flex items-end gap-2 *:first:grow max-lg:max-w-sm max-lg:*:first:flex-row max-lg:*:first:items-center max-lg:*:first:gap-3"
    action="/console${section?.path}"
  >
    ${field({ name: 'tenant', label: 'Tenant', options, value: tenant.name })}
    <button class="button px-2.5" aria-label="Switch the tenant" title="Switch the tenant">
      ${icon('next')}
    </button>
  </form>`;
}

export function navigation(visit: Visit): Html {
  const sections = SECTIONS.filter(({ operatorOnly }) => visit.isOperator || !operatorOnly);
  const current = sections.find(({ path }) => visit.path.startsWith(path));
  const link = (section: Section): Html =>
    html`<a
      class="nav-link"
      href="${visit.href(section.path)}"
      ${section === current && html`aria-current="page"`}
      >${icon(section.icon)}${section.title}</a
    >`;
  const groups = Array.from(
    Map.groupBy(sections, ({ group }) => group),
    ([group, members]) =>
      html`<p class="mt-4 px-2.5 pb-1 text-xs font-medium text-muted first:mt-0 max-lg:hidden">${group}</p>
        ${members.map(link)}`,
  );
  return html`<nav class="grid grid-cols-4 gap-0.5 md:grid-cols-8 lg:grid-cols-1" aria-label="Console">
      ${groups}
    </nav>
    ${visit.tenants.length > 1 && tenantChoice(visit, current)}`;
}
