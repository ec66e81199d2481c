import type { TimelineEntry } from '../../../shared/platform/telemetry/activity.ts';

/** An entry and all below it, each before its children. */
export function entriesOf(entry: TimelineEntry, depth = 0): (TimelineEntry & { depth: number })[] {
  return [{ ...entry, depth }, ...entry.children.flatMap((child) => entriesOf(child, depth + 1))];
}
