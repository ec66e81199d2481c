import { html } from '../ui/html.ts';
import type { Page } from '../ui/page.ts';
import { postForm } from '../ui/post-form.ts';

/** What a preview of a link gets in place of its one use. A person who is taken for one presses the button. */
export function linkPage(browser: { readonly csrf: string }, link: string): Page {
  const button = html`<input type="hidden" name="link" value="${link}" />
    <div class="grid"><button class="button" data-variant="primary">Sign in</button></div>`;
  return {
    title: 'Sign in to the console',
    intro: 'This link works once.',
    body: postForm(browser, '/console/sign-in', button),
  };
}
