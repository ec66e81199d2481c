import { open, stat, type FileHandle } from 'node:fs/promises';
import { OperatorError } from '../../../shared/platform/operator-error.ts';
import { fileError } from './formats/files.ts';
import { formatCsv, guardFormula, ROUNDED_CODE, unguardFormula } from './formats/safe-csv.ts';
import { cellText, type Cell, type Sheet, type SheetRow } from './formats/sheet.ts';

/** An import passes over this column. It stands first, where a row with too many cells cannot displace it. */
export const REASON_COLUMN = 'rejected because';

function safeText(cell: Cell): string {
  const text = cellText(cell);
  // A guard would vouch for a rounded code, and the next import would take it.
  return ROUNDED_CODE.test(text) ? text : guardFormula(unguardFormula(text));
}

/** Gives what writes bad rows, ready to be mended and imported: JSON Lines for JSON, and CSV for the rest. */
export async function openRejects(
  path: string,
  input: FileHandle,
  { format, header }: Sheet,
  resources: AsyncDisposableStack,
): Promise<(rejects: readonly { row: SheetRow; reason: string }[]) => Promise<void>> {
  const [existing, imported] = await Promise.all([stat(path).catch(() => undefined), input.stat()]);
  if (existing?.ino === imported.ino && existing.dev === imported.dev)
    throw new OperatorError('--rejects names the file that is being imported. Give it another name.');
  // Rows may hold password hashes.
  const file = await open(path, 'w', 0o600).catch((error: unknown) => {
    throw fileError('write', path, error);
  });
  resources.use(file);
  const csv = (reason: string, cells: readonly Cell[]): string =>
    formatCsv([[reason, ...(header[0] === REASON_COLUMN ? cells.slice(1) : cells)].map(safeText)]);
  if (format !== 'json') await file.appendFile(`\ufeff${csv(REASON_COLUMN, header)}`);

  return async (rejects) => {
    const lines = rejects.map(({ row: { source, cells }, reason }) =>
      source === undefined ? csv(reason, cells) : `${source.replace(/\s*[\r\n]\s*/g, ' ').trim()}\n`,
    );
    if (lines.length > 0) await file.appendFile(lines.join(''));
  };
}
