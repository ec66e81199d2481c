import { z } from 'zod';
import type { Settings } from '../../../shared/config/settings.ts';
import type { StoredTenant } from '../../../shared/data/topology/directory-snapshot.ts';
import { OperatorError } from '../../../shared/platform/operator-error.ts';
import { CUSTOM_FIELD_TYPES, type CustomField } from '../../../shared/request/tenant.ts';
import { fields } from '../../../shared/subgraph/input/fields.ts';
import { requireKnown } from '../cluster/require-known.ts';
import { parseFieldPath } from './parse-field-path.ts';
import { withTenant } from './with-tenant.ts';

export interface FieldOptions {
  readonly type: string;
  readonly values?: readonly string[] | undefined;
}

function parseField({ type, values }: FieldOptions): CustomField {
  requireKnown('field type', type, CUSTOM_FIELD_TYPES);
  if (type !== 'one-of') {
    if (values) throw new OperatorError('Only a field of the type one-of has values.');
    return { type } as CustomField;
  }
  const choices = z.array(fields.line(200)).min(1).max(1000).safeParse(values).data;
  if (choices) return { type, values: [...new Set(choices)] };
  throw new OperatorError(
    'A one-of field needs 1 to 1000 values, each a line of 1 to 200 characters, such as small,medium,large (--values).',
    { field: 'values' },
  );
}

/** Stored values must stay valid, so a field that exists can only gain choices. */
function refuseConflict(path: string, old: CustomField, field: CustomField): void {
  const remedy = 'Remove the field first, which deletes its values.';
  if (old.type !== field.type)
    throw new OperatorError(`${path} exists, with the type ${old.type}. ${remedy}`, { field: 'type' });
  const lost =
    'values' in old && 'values' in field ? old.values.filter((it) => !field.values.includes(it)) : [];
  if (lost.length > 0)
    throw new OperatorError(`${path} exists, and would lose the values ${lost.join(', ')}. ${remedy}`, {
      field: 'values',
    });
}

/** Declares a custom field, or adds choices to a one-of field. No table changes: one index serves all fields. */
export async function addField(
  settings: Settings,
  name: string,
  path: string,
  options: FieldOptions,
): Promise<StoredTenant> {
  const { subject, field } = await parseFieldPath(settings, path);
  const declaration = parseField(options);
  return withTenant(settings, 'tenant field add', name, async (tenant, directory) => {
    const declared = tenant.customFields[subject] ?? {};
    if (Object.hasOwn(declared, field)) refuseConflict(path, declared[field] as CustomField, declaration);
    const changed = await directory.rows(
      'update directory.tenants set custom_fields = custom_fields || $2 where id = $1 and $3 <> all (dropped_fields) returning id',
      [tenant.id, JSON.stringify({ [subject]: { ...declared, [field]: declaration } }), path],
    );
    if (changed.length > 0) return;
    throw new OperatorError(
      `Values of an earlier ${path} may be left. Finish with "shardweave tenant field remove ${tenant.name} ${path}".`,
    );
  });
}
