import { html, type Content, type Html } from './html.ts';
import { icon, type IconName } from './icon.ts';

export function emptyState(title: string, advice: Content, symbol: IconName = 'empty'): Html {
  return html`<div class="flex flex-col items-center gap-1 px-4 py-10 text-center">
    <span class="mb-2 rounded-full bg-sunken p-3 text-lg text-muted">${icon(symbol)}</span>
    <p class="font-medium">${title}</p>
    <p class="max-w-md text-muted">${advice}</p>
  </div>`;
}
