import { html, type Content, type Html } from './html.ts';

/** @param body Reaches the card's edges, as a table should. Other content goes in an element of the class `card-body`. */
export function card(title: string, body: Content, aside?: Content): Html {
  return html`<section class="card">
    <header
      class="flex flex-wrap items-center justify-between gap-x-4 gap-y-1 border-b border-line px-4 py-3"
    >
      <h2 class="font-semibold">${title}</h2>
      ${aside && html`<div class="text-xs text-muted">${aside}</div>`}
    </header>
    ${body}
  </section>`;
}
