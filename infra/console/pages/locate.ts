import type { Settings } from '../../../shared/config/settings.ts';
import { Directory } from '../../../shared/data/topology/directory.ts';
import type { StoredTopology } from '../../../shared/data/topology/directory-snapshot.ts';
import { isUserId, residueOf } from '../../../shared/request/ids.ts';
import type { ConsoleRoutes, Visit } from '../http/visit.ts';
import type { ApiResult } from '../session/api-client.ts';
import { card, emptyState, facts, notice } from '../ui/components.ts';
import { field, tenantInput } from '../ui/forms.ts';
import { html, type Content, type Html } from '../ui/html.ts';
import type { ConsolePage } from '../ui/page.ts';
import { waterfall } from './waterfall.ts';

type AccountAnswer = ApiResult<{ user: { name: string; email: string | null } | null }>;

/** What this page asks of the subgraph that keeps accounts. Without one, it places bare ids. */
export interface AccountFinder {
  /** The user's id, or why there is none. */
  ownerOfEmail(visit: Visit, directory: Directory, email: string): Promise<string | { problem: string }>;
  /** An explained read of the account. Undefined if the schema has none. */
  lookUp(visit: Visit, id: string): Promise<AccountAnswer | undefined>;
  /** Of the account's page. */
  pathOf(id: string): string;
}

interface FoundUser {
  readonly id: string;
  readonly lookup: AccountAnswer | undefined;
  readonly path: string | undefined;
}

/** Where a user's rows are in one cluster, and where a reshard will put them. */
function placementCard(userId: string, cluster: string, { shards, reshard }: StoredTopology): Html {
  const residue = residueOf(userId, shards.length);
  const next = reshard?.to[residueOf(userId, reshard.to.length)];
  const chips = shards.map((name, i) =>
    i === residue
      ? html`<li
          class="rounded-lg border border-accent bg-accent-soft px-3 py-2 font-semibold text-accent"
          aria-current="true"
        >
          ${name}
        </li>`
      : html`<li class="rounded-lg border border-line px-3 py-2 text-muted">${name}</li>`,
  );
  const body = html`<div class="card-body grid gap-3">
    <p>
      ${userId} mod ${shards.length} = ${residue}, so all that this user owns is on
      <strong class="font-semibold">${shards[residue]}</strong>.
      ${next !== undefined && next !== shards[residue] && `The reshard under way will move it to ${next}.`}
    </p>
    <ul class="flex flex-wrap gap-2">
      ${chips}
    </ul>
  </div>`;
  return card('Placement', body, `Cluster ${cluster}`);
}

const BEFORE = html`<div class="card">
  ${emptyState('Every user has one shard', 'It holds their account, the products they sell and the orders they place.', 'locate')}
</div>`;

export function locateRoutes(
  directory: Directory,
  settings: Settings,
  accounts: AccountFinder | undefined,
): ConsoleRoutes {
  async function userOf(visit: Visit, idOrEmail: string): Promise<FoundUser | { problem: string }> {
    let id: string | { problem: string } = { problem: 'Give an email, or an id such as 42.' };
    if (isUserId(idOrEmail)) id = idOrEmail;
    else if (accounts && idOrEmail.includes('@'))
      id = await accounts.ownerOfEmail(visit, directory, idOrEmail);
    return typeof id === 'string'
      ? { id, lookup: await accounts?.lookUp(visit, id), path: accounts?.pathOf(id) }
      : id;
  }

  function whereabouts(visit: Visit, { id, lookup, path = '' }: FoundUser): Content {
    const user = lookup?.data?.user;
    const placements = Object.entries(directory.snapshot?.topologies ?? {})
      // A named database has a topology too, but places nobody.
      .filter(([cluster]) => !Object.hasOwn(settings.databases, cluster))
      .map(([cluster, topology]) => placementCard(id, cluster, topology));
    const absence = lookup?.errors?.[0]
      ? notice('bad', `User ${id} cannot be read now.`, lookup.errors[0].message)
      : lookup && notice('neutral', `No user has the id ${id}. This is where one would be.`);
    const account =
      user &&
      card(
        'Account',
        facts({
          Name: html`<a class="link" href="${visit.href(path)}">${user.name}</a>`,
          Email: user.email,
          Id: id,
        }),
      );
    const timeline = lookup?.extensions?.explain?.timeline;
    return [
      account
        ? html`<div class="grid gap-4 md:grid-cols-2">${account}${placements}</div>`
        : [absence, placements],
      timeline && waterfall('How the account was read just now', timeline),
    ];
  }

  async function locate(visit: Visit): Promise<ConsolePage> {
    const wanted = visit.query.get('user')?.trim();
    const found = wanted ? await userOf(visit, wanted) : undefined;
    const error = found && 'problem' in found ? found.problem : undefined;
    const body = html`<form
        class="card card-body flex items-start gap-2"
        action="/console/locate"
        x-data="sending"
        x-bind="form"
      >
        ${tenantInput(visit)}
        <div class="max-w-md min-w-0 grow">
          ${field({ name: 'user', label: 'Id or email', value: wanted, required: true, error })}
        </div>
        <button class="button mt-6.5" data-variant="primary">Find</button>
      </form>
      ${found && 'id' in found ? whereabouts(visit, found) : BEFORE}`;
    return {
      title: 'Where is this user?',
      intro: 'Their shard, and the cache or node that answers for them.',
      body,
    };
  }

  return { 'GET /locate': locate };
}
