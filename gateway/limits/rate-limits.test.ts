import { expect, onTestFinished, test, vi } from 'vitest';
import { RateWindow } from './rate-limits.ts';

test('refuses until the window that the first request opened has ended', () => {
  vi.useFakeTimers();
  onTestFinished(() => void vi.useRealTimers());
  const window = new RateWindow(10, undefined);
  expect(window.take('a', 2)).toBe(0);
  vi.advanceTimersByTime(4000);
  expect([window.take('a', 2), window.take('a', 2), window.take('b', 2)]).toEqual([0, 6000, 0]);
  vi.advanceTimersByTime(6000);
  expect(window.take('a', 2)).toBe(0);
});
