import { html, type Html } from './html.ts';

export type Tone = 'good' | 'warn' | 'bad' | 'neutral';

export function badge(tone: Tone, text: string): Html {
  return html`<span class="badge" data-tone="${tone}">${text}</span>`;
}
