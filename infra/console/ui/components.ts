import { html, type Content, type Html } from './html.ts';
import { icon, type IconName } from './icon.ts';

export type Tone = 'good' | 'warn' | 'bad' | 'neutral';

export function badge(tone: Tone, text: string): Html {
  return html`<span class="badge" data-tone="${tone}">${text}</span>`;
}

export function notice(tone: Tone, title: string, detail?: Content): Html {
  return html`<div class="notice" data-tone="${tone}" role="${tone === 'bad' ? 'alert' : 'status'}">
    ${icon(tone)}
    <div class="min-w-0">
      <p class="font-medium">${title}</p>
      ${detail && html`<div class="mt-1 text-ink">${detail}</div>`}
    </div>
  </div>`;
}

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

export function emptyState(title: string, advice: Content, symbol: IconName = 'empty'): Html {
  return html`<div class="flex flex-col items-center gap-1 px-4 py-10 text-center">
    <span class="mb-2 rounded-full bg-sunken p-3 text-lg text-muted">${icon(symbol)}</span>
    <p class="font-medium">${title}</p>
    <p class="max-w-md text-muted">${advice}</p>
  </div>`;
}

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

const percent = (share: number): string => `${(Math.min(1, Math.max(0, share || 0)) * 100).toFixed(2)}%`;

/**
 * A bar on a track, measured in shares of the track. It is SVG because the content security policy forbids `style`.
 * @param kind Chooses its colour in the stylesheet.
 */
export function bar(start: number, length: number, kind = 'plain'): Html {
  return html`<svg class="bar" data-kind="${kind}" aria-hidden="true">
    <rect x="${percent(start)}" width="${percent(length)}" height="100%" rx="3" />
  </svg>`;
}

export interface TableColumn<Row> {
  readonly title: string;
  readonly cell: (row: Row) => Content;
  readonly align?: 'end';
  /** Left out on a phone. */
  readonly minor?: true;
}

export function table<Row>(label: string, columns: readonly TableColumn<Row>[], rows: readonly Row[]): Html {
  const traits = ({ align, minor }: TableColumn<Row>): Html =>
    html`${align && html` data-end`}${minor && html` data-minor`}`;
  return html`<div class="overflow-x-auto" role="region" aria-label="${label}" tabindex="0">
    <table class="rows">
      <thead>
        <tr>
          ${columns.map((column) => html`<th scope="col" ${traits(column)}>${column.title}</th>`)}
        </tr>
      </thead>
      <tbody>
        ${rows.map(
          (row) =>
            html`<tr>
              ${columns.map((column) => html`<td ${traits(column)}>${column.cell(row)}</td>`)}
            </tr>`,
        )}
      </tbody>
    </table>
  </div>`;
}
