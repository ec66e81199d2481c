import type { Platform, TableDifference } from '@mikro-orm/postgresql';

/**
 * An entity cannot say all that SQL can, so what a migration has added by hand is not taken for a leftover. Takes that
 * out of a table's difference, and gives the names of the indexes and constraints among it.
 */
export function keepHandWritten(table: TableDifference, platform: Platform): string[] {
  const kept: string[] = [];
  const ormName = (columns: string[], kind: 'index' | 'unique' | 'foreign' | 'check'): string =>
    platform.getIndexName(table.fromTable.name, columns, kind);
  function spare<T>(removed: Record<string, T>, isLeftover: (it: T, name: string) => boolean): void {
    for (const [name, it] of Object.entries(removed)) {
      if (isLeftover(it, name)) continue;
      delete removed[name];
      kept.push(name);
    }
  }
  // PostgreSQL drops these with their column.
  const losesColumn = (columns: string[]): boolean => columns.some((it) => it in table.removedColumns);

  spare(
    table.removedIndexes,
    ({ primary, unique, columnNames }, name) =>
      primary ||
      name in table.addedIndexes ||
      losesColumn(columnNames) ||
      name === ormName(columnNames, unique ? 'unique' : 'index'),
  );
  spare(
    table.removedForeignKeys,
    ({ columnNames }, name) => losesColumn(columnNames) || name === ormName(columnNames, 'foreign'),
  );
  spare(table.removedChecks, ({ columnName = '' }, name) => {
    // The check of a renamed enum would go on refusing the values that are added later.
    const renamed = table.renamedColumns[columnName];
    const isReplaced = renamed && ormName([renamed.name], 'check') in table.addedChecks;
    return losesColumn([columnName]) || (isReplaced === true && name === ormName([columnName], 'check'));
  });
  Object.assign(table, {
    removedTriggers: {},
    removedPolicies: table.toTable.getPolicies().length > 0 ? table.removedPolicies : {},
    changedRlsEnabled: table.changedRlsEnabled || undefined,
    changedRlsForced: table.changedRlsForced || undefined,
  });
  return kept;
}
