import type { Visit } from '../../console/http/visit.ts';
import { html, type Content } from '../../console/ui/html.ts';

export type Person = { readonly id: string; readonly name?: string } | null;

/** A seller or a buyer. Without the users subgraph they are only an id. */
export const person = {
  selection: ({ api }: Visit): string => (api.hasField('User', 'name') ? '{ id name }' : '{ id }'),

  link(visit: Visit, user: Person): Content {
    if (!user) return html`<span class="text-muted">Unknown</span>`;
    return user.name === undefined
      ? `User ${user.id}`
      : html`<a class="link" href="${visit.href(`/users/${user.id}`)}">${user.name}</a>`;
  },
};
