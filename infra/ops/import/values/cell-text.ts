import type { Cell } from '../file/sheet.ts';

export function isBlank(cell: Cell): boolean {
  return cell === undefined || (typeof cell === 'string' && cell.trim() === '');
}

/** The cell as a person would see it. */
export function cellText(cell: Cell): string {
  return typeof cell === 'object' ? cell.text : String(cell ?? '');
}
