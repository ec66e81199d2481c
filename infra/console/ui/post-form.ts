import { html, type Content, type Html } from './html.ts';

/** A form that carries the CSRF token, and shows that it is busy once sent. */
export function postForm({ csrf }: { readonly csrf: string }, action: string, body: Content): Html {
  return html`<form method="post" action="${action}" x-data="sending" x-bind="form">
    <input type="hidden" name="csrf" value="${csrf}" />${body}
  </form>`;
}
