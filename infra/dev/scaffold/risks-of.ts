import type { SchemaDifference } from '@mikro-orm/postgresql';

export interface Risk {
  /** It can lose data, or change what a column holds. Otherwise it can only fail or hold writes up. */
  readonly destructive: boolean;
  readonly message: string;
}

/** What to know before a generated migration runs on tables that have rows. */
export function risksOf({ newTables, removedTables, changedTables }: SchemaDifference): Risk[] {
  const risks: Risk[] = [];
  const destroys = (message: string): unknown => risks.push({ destructive: true, message });
  const hinders = (message: string): unknown => risks.push({ destructive: false, message });

  const orRename = (added: object): string =>
    Object.keys(added).length > 0 ? ' If it only has a new name, write "alter table … rename" instead.' : '';

  for (const { name } of Object.values(removedTables))
    destroys(`It drops the table ${name}, with all its rows and any view of it.${orRename(newTables)}`);
  for (const table of Object.values(changedTables)) {
    const at = (column: string): string => `${table.toTable.name}.${column}`;
    if (table.changedPartitioning)
      destroys(`It copies ${table.toTable.name} into a partitioned table, and drops the old one.`);
    for (const { name } of Object.values(table.removedColumns))
      destroys(`It drops the column ${at(name)}, with its values.${orRename(table.addedColumns)}`);
    for (const [old, { name }] of Object.entries(table.renamedColumns))
      destroys(`It takes ${at(name)} for a new name of ${old}, whose values it gets.`);
    for (const { column, fromColumn, changedProperties } of Object.values(table.changedColumns)) {
      if (changedProperties.has('type'))
        destroys(
          `It converts ${at(column.name)} from ${fromColumn.type} to ${column.type}, which may cut values.`,
        );
      if (fromColumn.nullable && !column.nullable)
        hinders(`It fails if ${at(column.name)} is null in any row.`);
    }
    const required = Object.values(table.addedColumns).filter(
      (column) => !column.nullable && column.default == null && !column.generated,
    );
    if (required.length > 0) {
      const names = required.map(({ name }) => at(name)).join(', ');
      hinders(`It fails if the table has rows, since there is no default for ${names}.`);
    }
    for (const [name, { unique }] of Object.entries({ ...table.addedIndexes, ...table.changedIndexes })) {
      if (unique) hinders(`It fails if two rows have the same values for ${name}.`);
      hinders(
        `Writes wait while it builds ${name}. On a large table, build that concurrently in a migration of its own.`,
      );
    }
    for (const name of Object.keys(table.changedChecks)) hinders(`It fails if a row breaks the new ${name}.`);
  }
  return risks;
}
