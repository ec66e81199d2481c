import type { OperatorError } from '../../../shared/platform/operator-error.ts';
import { CUSTOM_FIELD_TYPES, type CustomField, type Tenant } from '../../../shared/request/tenant.ts';
import type { Visit } from '../http/visit.ts';
import { card } from '../ui/card.ts';
import { confirmedAction } from '../ui/confirmed-action.ts';
import { emptyState } from '../ui/empty-state.ts';
import { field, type Field } from '../ui/field.ts';
import { html, type Content, type Html } from '../ui/html.ts';
import { postForm } from '../ui/post-form.ts';
import { table, type Column } from '../ui/table.ts';

type Row = { readonly path: string; readonly declared: CustomField };

function declaredFields(visit: Visit, { name: tenant, customFields }: Tenant): Html {
  const rows = Object.entries(customFields).flatMap(([subject, fields]) =>
    Object.entries(fields).map(([name, declared]) => ({ path: `${subject}.${name}`, declared })),
  );
  if (rows.length === 0)
    return emptyState('No custom fields', 'One that is added here can be set, read and filtered by at once.');
  const remove = ({ path }: Row): Html =>
    confirmedAction(visit, {
      id: `remove-${path}`,
      url: visit.href(`/tenants/${tenant}/fields/${path}/remove`),
      label: 'Remove…',
      question: `Remove ${path}?`,
      consequence: 'Its values are deleted on every shard. This cannot be undone.',
      answer: 'Remove the field',
      tone: 'danger',
    });
  const columns: Column<Row>[] = [
    { title: 'Field', cell: ({ path }) => html`<span class="font-medium">${path}</span>` },
    {
      title: 'Type',
      cell: ({ declared }) => ('values' in declared ? `one of ${declared.values.join(', ')}` : declared.type),
    },
    { title: 'Action', align: 'end', cell: remove },
  ];
  return table('Custom fields', columns, rows);
}

function addForm(
  visit: Visit,
  tenant: string,
  subjects: readonly string[],
  refusal: OperatorError | undefined,
): Html {
  const control = (spec: Field): Content =>
    field({
      ...spec,
      value: visit.form.get(spec.name),
      error: refusal?.field === spec.name ? refusal.message : undefined,
    });
  const choices = (values: readonly string[]): Field['options'] => values.map((value) => [value, value]);
  const fields = html`<div class="card-body group grid gap-4 border-t border-line sm:grid-cols-3">
    ${control({ name: 'subject', label: 'Belongs to', options: choices(subjects) })}
    ${control({ name: 'name', label: 'Name', required: true })}
    ${control({ name: 'type', label: 'Type', options: choices(CUSTOM_FIELD_TYPES) })}
    <div class="group-not-has-[[value=one-of]:checked]:hidden sm:col-span-3">
      ${control({ name: 'values', label: 'Values', hint: 'With commas between them.' })}
    </div>
    <div class="sm:col-span-3"><button class="button" data-variant="primary">Add the field</button></div>
  </div>`;
  return postForm(visit, visit.href(`/tenants/${tenant}/fields`), fields);
}

/** @param subjects What can have custom fields, such as `product`. */
export function fieldsCard(
  visit: Visit,
  tenant: Tenant,
  subjects: readonly string[],
  refusal: OperatorError | undefined,
): Html {
  return card('Custom fields', [
    declaredFields(visit, tenant),
    subjects.length > 0 && addForm(visit, tenant.name, subjects, refusal),
  ]);
}
