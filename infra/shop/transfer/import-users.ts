import { emails as uniqueEmails } from '../../../services/users/accounts.ts';
import { Claims } from '../../../shared/data/store/claims.ts';
import { ShardBatches } from '../../../shared/data/store/shard-batches.ts';
import type { OperatorSession } from '../../ops/operator/operator-session.ts';
import type { ImportEntry, ImportOutcome } from '../../ops/transfer/import-subject.ts';
import type { Load } from '../../ops/transfer/paced-loader.ts';
import type { ImportCounts } from '../../ops/transfer/read-entries.ts';
import { runImport, type ImportOptions, type Progress } from '../../ops/transfer/run-import.ts';
import { userSubject, type UserValue } from './user-subject.ts';
import { createUsers, storedUsers, updateUsers } from './write-users.ts';

type UserEntry = ImportEntry<UserValue>;

function settle(entry: UserEntry, outcome: ImportOutcome | undefined): void {
  entry.outcome = outcome;
}

function loaderOf(session: OperatorSession, dryRun: boolean): Load<UserValue> {
  const { storage, scope } = session;
  const context = session.context('users');
  const batches = new ShardBatches(session.subgraph('users').store.home, scope);
  const emails = new Claims(storage.directory, scope.tenant, uniqueEmails.kind);
  const identities = new Claims(storage.directory, scope.tenant, 'identity');

  const refuseTakenIdentities = (entries: readonly UserEntry[]): Promise<unknown> =>
    batches.visitClaimants(
      identities,
      entries.filter(({ value }) => value.identity),
      ({ value }) => value.identity ?? '',
      async (connection, claimed) => {
        const stored = await storedUsers(
          connection,
          claimed.map(({ claim }) => claim.userId),
        );
        return claimed.map(({ claim: { userId, value } }) => {
          const user = stored.get(userId);
          return user?.identity === value && !user.deleted ? user : undefined;
        });
      },
      (entry, holder) => {
        if (holder.email !== entry.value.email)
          settle(entry, { field: 'identity', problem: `belongs to user ${holder.id}` });
      },
      dryRun,
    );

  async function create(entries: UserEntry[]): Promise<void> {
    const unnumbered = entries.filter(({ value }) => value.id === undefined);
    if (dryRun) for (const entry of unnumbered) entry.outcome = 'created';
    const needsIds = unnumbered.length > 0 && !dryRun;
    let nextId = needsIds
      ? BigInt(await storage.directory.allocateUserIds(scope.tenant, unnumbered.length))
      : 0n;
    await batches[dryRun ? 'read' : 'write'](
      entries
        .filter(({ outcome }) => !outcome)
        .map((entry) => ({ entry, value: entry.value, userId: entry.value.id ?? String(nextId++) })),
      ({ userId }) => userId,
      (connection, some) =>
        createUsers(connection, some, scope.tenant, dryRun ? undefined : { emails, identities }),
      (some, outcomes) => some.forEach(({ entry }, index) => settle(entry, outcomes[index])),
    );
  }

  return async (entries) => {
    await refuseTakenIdentities(entries);
    const unknown = await batches.visitClaimants(
      emails,
      entries.filter(({ outcome }) => !outcome),
      ({ value }) => value.email,
      (connection, claimed) => updateUsers(connection, claimed, context, identities, dryRun),
      settle,
      dryRun,
    );
    await create(unknown);
  };
}

export function importUsers(
  session: OperatorSession,
  options: ImportOptions,
  progress: Progress,
): Promise<ImportCounts> {
  const { tenant } = session.scope;
  const { dryRun = false } = options;
  let highestId = 0n;
  const subject = userSubject(tenant, (id) => (highestId = id > highestId ? id : highestId));
  const prepare = async (): Promise<Load<UserValue>> => {
    // Before the first row, so that nobody who registers during the import is given the id of a later one.
    if (highestId > 0n && !dryRun) await session.storage.directory.reserveUserIds(tenant, String(highestId));
    return loaderOf(session, dryRun);
  };
  return runImport(session, subject, prepare, options, progress);
}
