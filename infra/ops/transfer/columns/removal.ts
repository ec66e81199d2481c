import { badInput } from '../../../../shared/platform/api-error.ts';
import { quoted, type SheetRow } from '../formats/sheet.ts';
import type { ImportField } from './match-columns.ts';
import { readBoolean, type RowReader } from './row-reader.ts';

/** How applications mark a row that they keep but no longer show: by a flag, or by the time at which it went. */
export const REMOVAL_FIELDS: readonly ImportField[] = [
  ['deleted', 'deleted at', 'deleted on', 'discarded at', 'deleted', 'is deleted'],
  ['archived', 'archived at', 'archived on', 'archived', 'is archived'],
].map(([name = '', ...headings]) => ({ name, headings, fallsBack: true, incidental: true }));

export function isRemoved(row: SheetRow, reader: RowReader): boolean {
  return REMOVAL_FIELDS.some(({ name }) => {
    const text = reader.value(row, name);
    const answer = !!text && (readBoolean(text) ?? (/^\d+[-/.]\d+[-/.]\d|^\d{10}/.test(text) || undefined));
    if (answer === undefined) throw badInput(name, `must be yes, no or a time, not ${quoted([text ?? ''])}`);
    return answer;
  });
}
