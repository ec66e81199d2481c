import { html, type Html } from './html.ts';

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
