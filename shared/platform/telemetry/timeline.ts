import { MAX_ACTIVITIES, type Activity, type TimelineEntry } from './activity.ts';

const toMicrosecond = (ms: number): number => Math.round(ms * 1000) / 1000;

function shifted(entry: TimelineEntry, ms: number): TimelineEntry {
  const children = entry.children.map((child) => shifted(child, ms));
  return { ...entry, startMs: toMicrosecond(entry.startMs + ms), children };
}

/** An activity and all below it, timed from its start. */
export function timelineOf(root: Activity): TimelineEntry {
  const now = root.endedAt ?? performance.now();
  function entryOf(activity: Activity): TimelineEntry {
    const { kind, name, details, startedAt, endedAt, failure, remote } = activity;
    const children = activity.children.map(entryOf);
    if (remote) children.push(shifted(remote.entry, remote.origin - root.startedAt));
    return {
      kind,
      name,
      startMs: toMicrosecond(startedAt - root.startedAt),
      durationMs: toMicrosecond((endedAt ?? now) - startedAt),
      details,
      error: failure?.code,
      unfinished: endedAt === undefined || undefined,
      children: children.sort((a, b) => a.startMs - b.startMs),
    };
  }
  const omitted = root.recording.begun - MAX_ACTIVITIES;
  return { ...entryOf(root), details: omitted > 0 ? { ...root.details, omitted } : root.details };
}

/** From an admin it asks the gateway for `extensions.explain`, and from a peer it asks a subgraph for its part. */
export const EXPLAIN_HEADER = 'x-shardweave-explain';

/** A subgraph's JSON answer, with its timeline if the peer asked for that. It is too large for a header. */
export function withTimeline(body: string, served: Activity | undefined): string {
  if (!served?.recording.explain) return body;
  return JSON.stringify({ ...(JSON.parse(body) as object), extensions: { timeline: timelineOf(served) } });
}

/** Takes in what `withTimeline` added. Two machines share no clock, so the way there is taken to equal the way back. */
export function absorbTimeline(call: Activity | undefined, body: string): void {
  if (!call?.recording.explain) return;
  let entry: TimelineEntry | undefined;
  try {
    entry = (JSON.parse(body) as { extensions?: { timeline?: TimelineEntry } }).extensions?.timeline;
  } catch {
    // Whoever reads the answer itself reports that it is not JSON.
    return;
  }
  if (entry) call.remote = { entry, origin: (call.startedAt + performance.now() - entry.durationMs) / 2 };
}
