import { html, type Html } from './html.ts';

/** A row of headline numbers. */
export function figures(entries: Record<string, string>): Html {
  return html`<dl class="grid grid-cols-2 gap-4 md:grid-cols-4">
    ${Object.entries(entries).map(
      ([name, value]) =>
        html`<div class="card px-4 py-3">
          <dt class="text-xs font-medium text-muted">${name}</dt>
          <dd class="mt-1 text-xl font-semibold tabular-nums">${value}</dd>
        </div>`,
    )}
  </dl>`;
}
