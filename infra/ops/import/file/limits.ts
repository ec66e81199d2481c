import { OperatorError } from '../../../../shared/platform/operator-error.ts';

const MB = 2 ** 20;

/** What keeps memory bounded, whatever a file holds. */
export const LIMITS = {
  rowBytes: MB,
  columns: 2000,
  workbookBytes: 100 * MB,
  /** Unpacked. The sheet streams; the texts that its cells share are held. */
  sheetBytes: 1024 * MB,
  sharedTextBytes: 64 * MB,
  /** Unpacked: the list of sheets, or the styles. */
  workbookPartBytes: 16 * MB,
};

export function tooLarge(what: string, limit: number, advice: string): OperatorError {
  return new OperatorError(`${what} is larger than the limit of ${limit / MB} MB. ${advice}`);
}
