import { z } from 'zod';
import { badInput } from '../../platform/api-error.ts';
import type { CustomField, Tenant } from '../../request/tenant.ts';
import { fields, parseInput } from './fields.ts';

/** The values of a row's custom fields, by name. Decimals and dates are strings. */
export type CustomValues = Record<string, string | number | boolean>;

const BY_TYPE = {
  text: fields.text(1000),
  integer: z.int({ error: 'must be a whole number' }),
  decimal: fields.decimal(),
  boolean: z.boolean(),
  date: z.iso.date({ error: 'must be a date such as 2030-01-31' }),
};

function schemaOf(field: CustomField): z.ZodType<string | number | boolean> {
  return field.type === 'one-of' ? z.enum(field.values) : BY_TYPE[field.type];
}

/**
 * Checks a `customFields` input against the fields that the tenant has declared for `subject`, and lays it over
 * `current`. A null removes a value, and null for the whole input removes them all.
 */
export function applyCustomFields(
  tenant: Tenant,
  subject: string,
  input: unknown,
  current: CustomValues = {},
): CustomValues {
  if (input === undefined) return current;
  if (input === null) return {};
  if (typeof input !== 'object' || Array.isArray(input)) throw badInput('customFields', 'must be an object');
  const declared = tenant.customFields[subject] ?? {};
  const values = new Map(Object.entries(current));
  for (const [name, value] of Object.entries(input)) {
    const field = Object.hasOwn(declared, name) ? declared[name] : undefined;
    if (value === null && (field || values.has(name))) values.delete(name);
    else if (field) values.set(name, parseCustomValue(name, field, value));
    else {
      const known = Object.keys(declared).join(', ') || 'none';
      throw badInput(
        'customFields',
        `has ${JSON.stringify(name.slice(0, 60))}, which is not declared for a ${subject} (declared: ${known})`,
      );
    }
  }
  return Object.fromEntries(values);
}

/** The operand of `$contains` for a `customFields` filter, in the form in which values are stored. */
export function customFieldsFilter(
  tenant: Tenant,
  subject: string,
  input: unknown,
): CustomValues | undefined {
  if (input == null) return undefined;
  if (Object.values(input).includes(null)) throw badInput('customFields', 'cannot filter by null');
  return applyCustomFields(tenant, subject, input);
}

function parseCustomValue(name: string, field: CustomField, value: unknown): string | number | boolean {
  const schema = z.object({ customFields: z.object({ [name]: schemaOf(field) }) });
  return parseInput(schema, { customFields: { [name]: value } }).customFields[name] as
    string | number | boolean;
}
