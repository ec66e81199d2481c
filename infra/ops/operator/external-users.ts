import { Claims } from '../../../shared/data/store/claims.ts';
import type { Directory } from '../../../shared/data/topology/directory.ts';
import type { Caller } from '../../../shared/request/caller.ts';
import type { ExternalId } from '../../../shared/request/external-ids.ts';
import type { RequestScope } from '../../../shared/request/request-scope.ts';
import type { Tenant } from '../../../shared/request/tenant.ts';

/**
 * The kind of the directory's claims that lead from a uuid or a text id to its `user_id`. Their value is the id as
 * `parseExternalId` spells it. They are the only record of that link, so none is ever released.
 */
export const EXTERNAL_ID_KIND = 'shardweave:external-id';

/** Counting never gets this far, and a counter that was raised beyond it would soon have no id left. */
const OUT_OF_REACH = 9n * 10n ** 18n;

/** Gives the users whom a team's own application signs in their `user_id`, with or without accounts. */
export class ExternalUsers {
  readonly #directory: Directory;
  /** By tenant id: how far this process has raised the counter, below which an integer id needs no directory. */
  readonly #reserved = new Map<string, bigint>();

  constructor(directory: Directory) {
    this.#directory = directory;
  }

  /** The user as a caller with the lowest role. */
  async userOf({ type, value }: ExternalId, scope: RequestScope): Promise<Caller & { userId: string }> {
    const userId = await (type === 'integer'
      ? this.#reserve(value, scope.tenant)
      : this.#claim(value, scope));
    return { userId, role: 'USER', version: this.#directory.minTokenVersion(scope.tenant, userId) };
  }

  /** The `user_id` that a uuid or text id has been given, if any. */
  async find(value: string, scope: RequestScope): Promise<string | undefined> {
    const claims = new Claims(this.#directory, scope.tenant, EXTERNAL_ID_KIND, scope);
    return (await claims.find([value])).get(value)?.userId;
  }

  /** The uuid or text id that leads to a user. No index serves this, so it is for commands. */
  async externalIdOf(userId: string, tenant: Tenant): Promise<string | undefined> {
    const text =
      'select value from directory.claims where tenant_id = $1 and kind = $2 and user_id = $3 limit 1';
    const [found] = await this.#directory.read((connection) =>
      connection.rows<{ value: string }>(text, [tenant.id, EXTERNAL_ID_KIND, userId]),
    );
    return found?.value;
  }

  async #reserve(userId: string, tenant: Tenant): Promise<string> {
    const id = BigInt(userId);
    const isNew = (): boolean => id > (this.#reserved.get(tenant.id) ?? 0n);
    if (id < OUT_OF_REACH && isNew()) {
      await this.#directory.reserveUserIds(tenant, userId);
      if (isNew()) this.#reserved.set(tenant.id, id);
    }
    return userId;
  }

  async #claim(value: string, scope: RequestScope): Promise<string> {
    const known = await this.find(value, scope);
    if (known !== undefined) return known;
    // Of several first requests one inserts, and the others get its row. The ids that they drew stay unused.
    const [claim] = await this.#directory.write<{ userId: string }>(
      `insert into directory.claims as old (tenant_id, kind, value, user_id) values ($1, $2, $3, $4)
       on conflict (tenant_id, kind, value) do update set user_id = old.user_id returning user_id as "userId"`,
      [
        scope.tenant.id,
        EXTERNAL_ID_KIND,
        value,
        await this.#directory.allocateUserIds(scope.tenant, 1, scope),
      ],
      scope,
    );
    return (claim as { userId: string }).userId;
  }
}
