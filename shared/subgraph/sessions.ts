import type { Settings } from '../config/settings.ts';
import type { Directory } from '../data/topology/directory.ts';
import type { AccessTokens } from '../request/access-tokens.ts';
import type { CallerPositions } from '../request/caller-positions.ts';
import type { RequestScope } from '../request/request-scope.ts';
import type { Sessions } from './definition/context.ts';
import type { PasswordGate } from './password-gate.ts';

/** Covers a token that was being signed while its account changed, and clocks that differ. */
const REVOCATION_MARGIN_SECONDS = 120;

/** Makes `context.sessions` for each request. */
export function sessionsFrom(
  { accessTokenSeconds, refreshTokenSeconds }: Settings['auth'],
  tokens: AccessTokens,
  passwords: PasswordGate,
  directory: Directory,
  callerPositions: CallerPositions,
): (scope: RequestScope) => Sessions {
  return (scope) => ({
    refreshTokenSeconds,
    async issue(caller) {
      scope.signedIn = [...(scope.signedIn ?? []), caller.userId];
      // The gateway files a request's positions under its caller, and this one had none when it began.
      await callerPositions.remember(scope.tenant, caller, scope.positions);
      return tokens.issue(scope.tenant, caller);
    },
    revoke: (userId, minVersion) =>
      directory.revoke(scope.tenant, userId, minVersion, accessTokenSeconds + REVOCATION_MARGIN_SECONDS),
    minVersion: (userId) => directory.minTokenVersion(scope.tenant, userId),
    hash: (work) => passwords.hash(scope, work),
    guess: (account, isRight) => passwords.guess(scope, account, isRight),
  });
}
