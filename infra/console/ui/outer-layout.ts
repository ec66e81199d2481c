import type { Assets } from '../assets/assets.ts';
import { document } from './document.ts';
import { html, type Html } from './html.ts';
import type { Page } from './page.ts';

/** The frame of a page for somebody who is not signed in. */
export function outerLayout(assets: Assets, { title, intro, body }: Page): Html {
  const frame = html`<main
    id="main"
    class="mx-auto flex min-h-dvh max-w-md flex-col justify-center gap-4 px-4 py-10"
  >
    <header class="mb-2 flex flex-col items-center gap-2 text-center">
      <img class="size-11" src="${assets.url('logo.svg')}" alt="" />
      <h1 class="text-xl font-semibold tracking-tight">${title}</h1>
      ${intro && html`<p class="text-muted">${intro}</p>`}
    </header>
    ${body}
  </main>`;
  return document(assets, title, 'system', frame);
}
