import type { Settings } from '../../../shared/config/settings.ts';
import { ApiError } from '../../../shared/platform/api-error.ts';
import { OperatorError } from '../../../shared/platform/operator-error.ts';
import { openOperatorSession, type OperatorSession } from './open-operator-session.ts';

/**
 * Runs a command's `work` as an operator of one tenant.
 * @param reloadSettings For a command that may last into a reshard, and must then find the new shards.
 */
export async function asOperator<T>(
  settings: Settings,
  tenantName: string | undefined,
  work: (session: OperatorSession) => Promise<T>,
  reloadSettings?: () => Promise<Settings>,
): Promise<T> {
  await using session = await openOperatorSession(settings, tenantName, { reloadSettings });
  try {
    return await work(session);
  } catch (error) {
    throw error instanceof ApiError ? new OperatorError(error.message, { cause: error }) : error;
  }
}
