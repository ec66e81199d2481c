import { html, type Content, type Html } from './html.ts';

/** Named values. One that is undefined is left out. */
export function facts(entries: Record<string, Content>): Html {
  const shown = Object.entries(entries).filter(([, value]) => value !== undefined);
  return html`<dl class="card-body grid grid-cols-[fit-content(40%)_minmax(0,1fr)] gap-x-6 gap-y-2.5">
    ${shown.map(
      ([name, value]) =>
        html`<dt class="text-muted">${name}</dt>
          <dd>${value}</dd>`,
    )}
  </dl>`;
}
