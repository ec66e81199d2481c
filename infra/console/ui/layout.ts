import type { Assets } from '../assets/assets.ts';
import type { Visit } from '../http/visit.ts';
import { document, type Theme } from './document.ts';
import { html, type Html } from './html.ts';
import { icon } from './icon.ts';
import { navigation } from './navigation.ts';
import { notice } from './notice.ts';
import type { Page } from './page.ts';
import { postForm } from './post-form.ts';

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

function heading({ title, intro, parent, actions }: Page): Html {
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
export function layout(assets: Assets, visit: Visit, page: Page): Html {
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
        ${navigation(visit)} ${account(visit)}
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
