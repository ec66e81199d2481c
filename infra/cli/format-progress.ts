import type { ReshardProgress } from '../../shared/data/topology/reshard-state.ts';

const BAR_WIDTH = 20;

const whole = (value: number): string => Math.round(value).toLocaleString('en');

function duration(seconds: number): string {
  if (seconds < 120) return `${seconds} s`;
  return seconds < 7200 ? `${Math.round(seconds / 60)} min` : `${(seconds / 3600).toFixed(1)} h`;
}

/** One line: the phase, and where rows are counted a bar with rate and time left. */
export function formatProgress({
  phase,
  running,
  rowsDone,
  rowsTotal,
  rowsPerSecond,
  secondsLeft,
}: ReshardProgress): string {
  if (rowsTotal === 0) return phase;
  const bar = '#'.repeat(Math.floor((BAR_WIDTH * rowsDone) / rowsTotal)).padEnd(BAR_WIDTH, '-');
  const pace =
    running && secondsLeft !== null ? `, ${whole(rowsPerSecond)} rows/s, ${duration(secondsLeft)} left` : '';
  return `${phase} [${bar}] ${whole(rowsDone)} of ${whole(rowsTotal)} rows${pace}`;
}
