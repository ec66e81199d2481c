import type { CustomField, Tenant } from '../../../../shared/request/tenant.ts';
import type { Field } from '../../../console/ui/field.ts';

export interface ProductField extends Field {
  /** Turns what was typed into the API's value. What it cannot read is passed on, for the API to refuse. */
  readonly read: (text: string) => unknown;
}

const YES_NO = [
  ['false', 'No'],
  ['true', 'Yes'],
] as const;

const asGiven = (text: string): string => text;
const orNull = (text: string): string | null => text || null;

function customField(name: string, declared: CustomField): ProductField {
  const base = { name: `customFields.${name}`, label: name, read: orNull };
  switch (declared.type) {
    case 'boolean':
      return {
        ...base,
        options: [['', 'Not set'], ...YES_NO],
        read: (text) => (text ? text === 'true' : null),
      };
    case 'one-of':
      return {
        ...base,
        options: [['', 'Not set'], ...declared.values.map((value) => [value, value] as const)],
      };
    case 'integer':
      return { ...base, read: (text) => (/^\s*-?\d+\s*$/.test(text) ? Number(text) : orNull(text)) };
    case 'date':
      return { ...base, type: 'date' };
    default:
      return base;
  }
}

/** The controls of the product form, with the tenant's custom fields. */
export function productFields({ currency, customFields }: Tenant): ProductField[] {
  return [
    { name: 'name', label: 'Name', required: true, read: asGiven },
    { name: 'sku', label: 'SKU', required: true, read: asGiven },
    { name: 'price', label: `Price in ${currency}`, required: true, read: (text) => text.trim() },
    { name: 'category', label: 'Category', read: orNull },
    {
      name: 'description',
      label: 'Description',
      type: 'paragraphs',
      read: (text) => orNull(text.replaceAll('\r\n', '\n')),
    },
    { name: 'featured', label: 'Featured', options: YES_NO, read: (text) => text === 'true' },
    ...Object.entries(customFields.product ?? {}).map(([name, declared]) => customField(name, declared)),
  ];
}
