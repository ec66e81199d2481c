import type { Assets } from '../assets/assets.ts';
import { html, type Html } from './html.ts';

export type Theme = 'system' | 'light' | 'dark';

/** Settling copies attributes, and the security policy refuses the `style` that resizing a textarea leaves. */
const HTMX_CONFIG = JSON.stringify({ includeIndicatorCSS: false, history: 'reload', defaultSettleDelay: 0 });

export function document(assets: Assets, title: string, theme: Theme, body: Html): Html {
  return html`<!doctype html>
    <html lang="en" data-theme="${theme}">
      <head>
        <meta charset="utf-8" />
        <meta name="viewport" content="width=device-width, initial-scale=1" />
        <meta name="htmx-config" content="${HTMX_CONFIG}" />
        <title>${title} · Shardweave</title>
        <link rel="icon" href="${assets.url('logo.svg')}" />
        <link rel="stylesheet" href="${assets.url('console.css')}" />
        <script defer src="${assets.url('htmx.js')}"></script>
        <script defer src="${assets.url('console.js')}"></script>
        <script defer src="${assets.url('alpine.js')}"></script>
      </head>
      <body>
        ${body}
      </body>
    </html>`;
}
