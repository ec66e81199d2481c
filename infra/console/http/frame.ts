import type { Assets } from '../assets/assets.ts';
import { notice } from '../ui/components.ts';
import { field, postForm } from '../ui/forms.ts';
import { html, type Html } from '../ui/html.ts';
import { icon } from '../ui/icon.ts';
import type { ConsolePage, Theme } from '../ui/page.ts';
import type { Visit } from './visit.ts';

/** Settling copies attributes, and the security policy refuses the `style` that resizing a textarea leaves. */
const HTMX_CONFIG = JSON.stringify({ includeIndicatorCSS: false, history: 'reload', defaultSettleDelay: 0 });

function document(assets: Assets, title: string, theme: Theme, body: Html): Html {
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

/** The frame of a page for somebody who is not signed in. */
export function outerLayout(assets: Assets, { title, intro, body }: ConsolePage): Html {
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

/** An entry of the navigation. */
export interface Section {
  readonly title: string;
  readonly path: string;
  readonly icon: Html;
  readonly group: string;
  /** Closes every route at or below `path` to the admins of one tenant. */
  readonly operatorOnly?: true;
}

/** It leads to the section's first page, since an id means something else in another tenant. */
function tenantChoice({ tenants, tenant }: Visit, section: Section | undefined): Html {
  const options = tenants.map(({ name }) => [name, name] as const);
  return html`<form
    class="flex items-end gap-2 *:first:grow max-lg:max-w-sm max-lg:*:first:flex-row max-lg:*:first:items-center max-lg:*:first:gap-3"
    action="/console${section?.path}"
  >
    ${field({ name: 'tenant', label: 'Tenant', options, value: tenant.name })}
    <button class="button px-2.5" aria-label="Switch the tenant" title="Switch the tenant">
      ${icon('next')}
    </button>
  </form>`;
}

function navigation(all: readonly Section[], visit: Visit): Html {
  const sections = all.filter(({ operatorOnly }) => visit.isOperator || !operatorOnly);
  const current = sections.find(({ path }) => visit.path.startsWith(path));
  const link = (section: Section): Html =>
    html`<a
      class="nav-link"
      href="${visit.href(section.path)}"
      ${section === current && html`aria-current="page"`}
      >${section.icon}${section.title}</a
    >`;
  const groups = Array.from(
    Map.groupBy(sections, ({ group }) => group),
    ([group, members]) =>
      html`<p class="mt-4 px-2.5 pb-1 text-xs font-medium text-muted first:mt-0 max-lg:hidden">${group}</p>
        ${members.map(link)}`,
  );
  return html`<nav class="grid grid-cols-4 gap-0.5 md:grid-cols-8 lg:grid-cols-1" aria-label="Console">
      ${groups}
    </nav>
    ${visit.tenants.length > 1 && tenantChoice(visit, current)}`;
}

function account(visit: Visit): Html {
  const { admin, theme } = visit.session;
  const themeButton = (each: Theme): Html =>
    html`<button
      class="icon-button"
      name="theme"
      value="${each}"
      title="Use the ${each} theme"
      aria-label="Use the ${each} theme"
      aria-pressed="${String(each === theme)}"
    >
      ${icon(each)}
    </button>`;
  const themes = html`<input type="hidden" name="back" value="${visit.returnTo}" />
    <div class="flex gap-0.5">${(['system', 'light', 'dark'] as const).map(themeButton)}</div>`;
  const leave = html`<button class="icon-button" title="Sign out" aria-label="Sign out">
    ${icon('leave')}
  </button>`;
  return html`<div
    class="max-lg:absolute max-lg:top-3 max-lg:right-3 lg:mt-auto lg:border-t lg:border-line lg:pt-3"
  >
    <p class="truncate px-2 font-medium max-lg:hidden">${admin.name}</p>
    <p class="mb-2 truncate px-2 text-xs text-muted max-lg:hidden">
      ${visit.isOperator ? 'The whole cluster' : `Tenant ${visit.tenant.name} only`}
    </p>
    <div class="flex justify-between gap-2">
      ${postForm(visit, '/console/theme', themes)}${postForm(visit, '/console/sign-out', leave)}
    </div>
  </div>`;
}

function heading({ title, intro, parent, actions }: ConsolePage): Html {
  return html`<header class="flex flex-wrap items-center justify-between gap-3">
    <div class="min-w-0">
      ${parent && html`<a class="link mb-1 inline-flex items-center" href="${parent.href}">${icon('back')}${parent.title}</a>`}
      <h1 class="text-xl font-semibold tracking-tight">${title}</h1>
      ${intro && html`<p class="mt-0.5 text-muted">${intro}</p>`}
    </div>
    ${actions && html`<div class="flex flex-wrap items-center gap-2">${actions}</div>`}
  </header>`;
}

/** The frame of every page of a session. */
export function layout(assets: Assets, sections: readonly Section[], visit: Visit, page: ConsolePage): Html {
  const news = visit.takeNews();
  const frame = html`<a class="button absolute top-2 left-2 z-10 not-focus:-top-20" href="#main"
      >Skip to the content</a
    >
    <div class="lg:flex">
      <header
        class="flex shrink-0 flex-col gap-4 border-line bg-surface p-3 max-lg:border-b lg:sticky lg:top-0 lg:h-dvh lg:w-56 lg:overflow-y-auto lg:border-r"
      >
        <a
          class="flex h-8 items-center gap-2 self-start px-2 text-base font-semibold tracking-tight"
          href="${visit.href('')}"
        >
          <img class="size-6" src="${assets.url('logo.svg')}" alt="" />Shardweave
        </a>
        ${navigation(sections, visit)} ${account(visit)}
      </header>
      <main id="main" class="mx-auto flex w-full max-w-7xl min-w-0 flex-col gap-4 p-4 lg:px-8 lg:py-6">
        ${heading(page)}
        <div x-data="connection" x-show="lost" x-cloak>
          ${notice('bad', 'The console does not answer, so this page is out of date.', 'Its gateway may have stopped.')}
        </div>
        ${news && notice(news.tone, news.text)} ${page.body}
      </main>
    </div>`;
  return document(assets, page.title, visit.session.theme, frame);
}
