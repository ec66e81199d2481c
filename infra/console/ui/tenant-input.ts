import { DEFAULT_TENANT, type Tenant } from '../../../shared/request/tenant.ts';
import { html, type Content } from './html.ts';

/** A GET form replaces the query of its URL, so it has to carry the tenant itself. */
export function tenantInput({ tenant }: { readonly tenant: Tenant }): Content {
  return tenant.name !== DEFAULT_TENANT && html`<input type="hidden" name="tenant" value="${tenant.name}" />`;
}
