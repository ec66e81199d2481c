import { expect, test } from 'vitest';
import { html } from './html.ts';

test('values are text, in elements, attributes and lists', () => {
  const name = `<i>"Tom" & 'Jo'`;
  const escaped = '&#60;i&#62;&#34;Tom&#34; &#38; &#39;Jo&#39;';
  expect(String(html`<b title="${name}">${[name, html`<u>${name}</u>`]}</b>`)).toBe(
    `<b title="${escaped}">${escaped}<u>${escaped}</u></b>`,
  );
});

test('what is absent leaves nothing, and zero is shown', () => {
  expect(String(html`${false}${null}${undefined}${0}`)).toBe('0');
});
