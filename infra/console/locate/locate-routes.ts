import type { Storage } from '../../../shared/data/storage.ts';
import { findUser, type FoundUser } from '../../shop/console/find-user.ts';
import { waterfall } from '../explain/waterfall.ts';
import type { Route } from '../http/route.ts';
import type { Visit } from '../http/visit.ts';
import { card } from '../ui/card.ts';
import { emptyState } from '../ui/empty-state.ts';
import { facts } from '../ui/facts.ts';
import { field } from '../ui/field.ts';
import { html, type Content } from '../ui/html.ts';
import { notice } from '../ui/notice.ts';
import type { Page } from '../ui/page.ts';
import { tenantInput } from '../ui/tenant-input.ts';
import { placementCard } from './placement-card.ts';

const BEFORE = html`<div class="card">
  ${emptyState('Every user has one shard', 'It holds their account, the products they sell and the orders they place.', 'locate')}
</div>`;

function whereabouts(visit: Visit, { directory, settings }: Storage, { id, lookup }: FoundUser): Content {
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
        Name: html`<a class="link" href="${visit.href(`/users/${id}`)}">${user.name}</a>`,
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

async function locate(visit: Visit, storage: Storage): Promise<Page> {
  const wanted = visit.query.get('user')?.trim();
  const found = wanted ? await findUser(visit, storage, wanted) : undefined;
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
    ${found && 'id' in found ? whereabouts(visit, storage, found) : BEFORE}`;
  return {
    title: 'Where is this user?',
    intro: 'Their shard, and the cache or node that answers for them.',
    body,
  };
}

export function locateRoutes(storage: Storage): Route[] {
  return [{ method: 'GET', path: '/locate', handle: (visit) => locate(visit, storage) }];
}
