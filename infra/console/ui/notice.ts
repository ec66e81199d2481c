import type { Tone } from './badge.ts';
import { html, type Content, type Html } from './html.ts';
import { icon } from './icon.ts';

export function notice(tone: Tone, title: string, detail?: Content): Html {
  return html`<div class="notice" data-tone="${tone}" role="${tone === 'bad' ? 'alert' : 'status'}">
    ${icon(tone)}
    <div class="min-w-0">
      <p class="font-medium">${title}</p>
      ${detail && html`<div class="mt-1 text-ink">${detail}</div>`}
    </div>
  </div>`;
}
