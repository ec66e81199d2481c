import { issueToken } from '../../infra/ops/operator/operator-session.ts';
import type { Settings } from '../../shared/config/settings.ts';

/** An operator's token for a tenant, as the options of a request. */
export async function adminOf({ settings }: { settings: Settings }, tenant: string) {
  return { token: (await issueToken(settings, tenant)).token };
}
