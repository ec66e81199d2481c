import type { Settings } from '../config/settings.ts';

export const DEFAULT_TENANT = 'default';

export const CUSTOM_FIELD_TYPES = [
  'text',
  'integer',
  'decimal',
  'boolean',
  'date',
  'one-of',
] as const satisfies CustomField['type'][];

/** A field that a tenant has declared with `tenant field add`. */
export type CustomField =
  | { readonly type: 'text' | 'integer' | 'decimal' | 'boolean' | 'date' }
  | { readonly type: 'one-of'; readonly values: readonly string[] };

/** A separate shop, with a database of its own on every shard. */
export interface Tenant {
  /** Random and never reused, so nothing issued to a removed tenant works for a new one of the same name. */
  readonly id: string;
  readonly name: string;
  /** An ISO 4217 code. */
  readonly currency: string;
  /** The switches that were set. Others have the default that their subgraph declares. */
  readonly features: Readonly<Record<string, boolean>>;
  /** By subject, then by name: `customFields.product.colour`. */
  readonly customFields: Readonly<Record<string, Readonly<Record<string, CustomField>>>>;
  /** The settings that it overrides, by their keys: `rateLimit.user`. */
  readonly limits?: Readonly<Record<string, number>>;
}

/** The settings that a tenant may override. Those on the shape of a document protect the process, which all share. */
export const TENANT_LIMITS = {
  'limits.cost': ({ limits }) => limits.cost,
  'limits.orderLines': ({ limits }) => limits.orderLines,
  'rateLimit.anonymous': ({ rateLimit }) => rateLimit.anonymous,
  'rateLimit.user': ({ rateLimit }) => rateLimit.user,
  'rateLimit.planningMs': ({ rateLimit }) => rateLimit.planningMs,
} satisfies Record<string, (settings: Settings) => number>;

export function tenantLimit(
  settings: Settings,
  tenant: Tenant | undefined,
  key: keyof typeof TENANT_LIMITS,
): number {
  return tenant?.limits?.[key] ?? TENANT_LIMITS[key](settings);
}
