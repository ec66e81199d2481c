import { expect, test } from 'vitest';
import { SignInLinks } from './sign-in-links.ts';

const settings = { secret: 's'.repeat(32) };

test('a code works once, for 15 minutes', () => {
  const links = new SignInLinks(settings, 'one');
  const [first, second] = [links.issue(0).code, links.issue(0).code];
  expect([links.redeem(first, 899_000), links.redeem(first, 899_000)]).toEqual([true, false]);
  expect([links.redeem(first, 901_000), links.redeem(second, 901_000)]).toEqual([false, false]);
});

test('a code works only where it was made for, and unchanged', () => {
  const { code } = new SignInLinks(settings, 'one').issue(0);
  expect(new SignInLinks(settings, 'two').redeem(code, 1)).toBe(false);
  expect(new SignInLinks({ secret: 't'.repeat(32) }, 'one').redeem(code, 1)).toBe(false);
  expect(new SignInLinks(settings, 'one').redeem(`9${code}`, 1)).toBe(false);
  expect(new SignInLinks(settings, 'one').redeem(code, 1)).toBe(true);
});
