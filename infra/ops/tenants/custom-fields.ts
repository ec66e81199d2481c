import type { EntitySchema } from '@mikro-orm/postgresql';
import pg from 'pg';
import { z } from 'zod';
import type { Connection } from '../../../shared/data/postgres/connection.ts';
import { EntityCatalog } from '../../../shared/data/routing/entity-catalog.ts';
import type { Table } from '../../../shared/data/sql/table.ts';
import type { StoredTenant } from '../../../shared/data/topology/directory-snapshot.ts';
import { OperatorError } from '../../../shared/platform/operator-error.ts';
import { CUSTOM_FIELD_TYPES, type CustomField } from '../../../shared/request/tenant.ts';
import type { SubgraphDefinition } from '../../../shared/subgraph/definition/define-subgraph.ts';
import { fields } from '../../../shared/subgraph/input/fields.ts';
import { withConnection } from '../cluster/nodes.ts';
import { requireKnown } from '../cluster/require-known.ts';
import { onTenantDatabases } from '../migrate/visit-databases.ts';
import { loadServices } from '../subgraphs/load-services.ts';
import type { BackendSettings } from '../subgraphs/registered-subgraphs.ts';
import { IN_FLIGHT_MS, letProcessesNotice, withTenant } from './tenant-records.ts';

const BATCH_ROWS = 2000;

interface FieldPath {
  readonly subject: string;
  readonly field: string;
  /** Where its values are stored. */
  readonly subgraph: SubgraphDefinition;
  readonly entity: EntitySchema;
}

/** Reads the name of a custom field: `product.colour`. */
async function parseFieldPath(settings: BackendSettings, path: string): Promise<FieldPath> {
  const [, subject, field] = /^([^.]+)\.([a-zA-Z]\w{0,62})$/.exec(path) ?? [];
  if (subject === undefined || field === undefined) {
    throw new OperatorError(
      `Name a field like product.colour: after the dot, a letter and up to 62 letters, digits or "_". Got ${JSON.stringify(path)}.`,
      { field: 'name' },
    );
  }
  const subjects = new Map(
    (await loadServices(settings)).flatMap((subgraph) =>
      Object.entries(subgraph.customFields ?? {}).map(
        ([name, entity]) => [name, { subgraph, entity }] as const,
      ),
    ),
  );
  requireKnown('subject of custom fields', subject, [...subjects.keys()]);
  return { subject, field, ...(subjects.get(subject) as Pick<FieldPath, 'subgraph' | 'entity'>) };
}

interface FieldOptions {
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
  settings: BackendSettings,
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

/** In short transactions that pass over locked rows, so that it neither holds up a request nor deadlocks with one. */
async function deleteValues(connection: Connection, table: Table, field: string): Promise<void> {
  const column = pg.escapeIdentifier(table.column('customFields').name);
  const holders = `from ${table.sql} where ${column} ? $1`;
  while ((await connection.rows(`select ${holders} limit 1`, [field])).length > 0) {
    await connection.rows(
      `update ${table.sql} set ${column} = ${column} - $1::text
       where ctid = any (array(select ctid ${holders} limit ${BATCH_ROWS} for update skip locked))`,
      [field],
    );
  }
}

/** Removes a custom field and deletes its values. Until a run has finished that, the name cannot be declared again. */
export async function removeField(
  settings: BackendSettings,
  name: string,
  path: string,
): Promise<StoredTenant> {
  const { subject, field, subgraph, entity } = await parseFieldPath(settings, path);
  const { table } = new EntityCatalog(subgraph, settings).get(entity);
  return withTenant(settings, 'tenant field remove', name, async (tenant, directory) => {
    const found = await directory.rows(
      `update directory.tenants
       set custom_fields = custom_fields #- $2, dropped_fields = array_remove(dropped_fields, $3) || $3::text
       where id = $1 and (custom_fields #> $2 is not null or $3 = any (dropped_fields)) returning id`,
      [tenant.id, [subject, field], path],
    );
    if (found.length === 0) throw new OperatorError(`Tenant ${tenant.name} has no field ${path}.`);
    await letProcessesNotice(IN_FLIGHT_MS);
    const command = `tenant field remove ${tenant.name} ${path}`;
    await onTenantDatabases(settings, directory, tenant, command, async ({ url, database, subgraphs }) => {
      if (subgraphs.some(({ definition }) => definition.name === subgraph.name))
        await withConnection(url, { database }, (connection) => deleteValues(connection, table, field));
    });
    await directory.rows(
      'update directory.tenants set dropped_fields = array_remove(dropped_fields, $2) where id = $1',
      [tenant.id, path],
    );
  });
}
