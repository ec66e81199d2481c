import pg from 'pg';
import type { Settings } from '../../../shared/config/settings.ts';
import type { Connection } from '../../../shared/data/postgres/connection.ts';
import { EntityCatalog } from '../../../shared/data/routing/entity-catalog.ts';
import type { Table } from '../../../shared/data/sql/table.ts';
import type { StoredTenant } from '../../../shared/data/topology/directory-snapshot.ts';
import { OperatorError } from '../../../shared/platform/operator-error.ts';
import { withConnection } from '../cluster/survey-nodes.ts';
import { IN_FLIGHT_MS, letProcessesNotice } from './let-processes-notice.ts';
import { onTenantDatabases } from './on-tenant-databases.ts';
import { parseFieldPath } from './parse-field-path.ts';
import { withTenant } from './with-tenant.ts';

const BATCH_ROWS = 2000;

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
export async function removeField(settings: Settings, name: string, path: string): Promise<StoredTenant> {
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
    await onTenantDatabases(
      settings,
      directory,
      tenant,
      `tenant field remove ${tenant.name} ${path}`,
      async (target) => {
        if (!target.subgraphs.some(({ definition }) => definition.name === subgraph.name)) return;
        await withConnection(target.url, { database: target.database }, (connection) =>
          deleteValues(connection, table, field),
        );
      },
    );
    await directory.rows(
      'update directory.tenants set dropped_fields = array_remove(dropped_fields, $2) where id = $1',
      [tenant.id, path],
    );
  });
}
