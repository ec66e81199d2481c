import type { TenantFeature } from '../../ops/tenants/tenant-features.ts';
import type { Visit } from '../http/visit.ts';
import { card } from '../ui/card.ts';
import { emptyState } from '../ui/empty-state.ts';
import { html, type Html } from '../ui/html.ts';
import { postForm } from '../ui/post-form.ts';

export function featuresCard(visit: Visit, tenant: string, features: readonly TenantFeature[]): Html {
  const row = ({ name, enabled, default: byDefault, subgraph, description }: TenantFeature): Html => {
    const control = html`<input type="hidden" name="feature" value="${name}" />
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
      ${postForm(visit, visit.href(`/tenants/${tenant}/features`), control)}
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
