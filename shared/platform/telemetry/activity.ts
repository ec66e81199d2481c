import { randomBytes } from 'node:crypto';

export type ActivityKind =
  'operation' | 'plan' | 'subgraph' | 'serve' | 'step' | 'job' | 'read' | 'redis' | 'database' | 'sql';

export type Details = Record<string, string | number | boolean | undefined>;

/** One bar of a waterfall, as `extensions.explain` shows it. */
export interface TimelineEntry {
  readonly kind: ActivityKind;
  readonly name: string;
  /** From the start of the request. */
  readonly startMs: number;
  readonly durationMs: number;
  readonly details: Details;
  /** The code that it failed with. */
  readonly error?: string | undefined;
  /** It was still running when the request was answered. */
  readonly unfinished?: true | undefined;
  /** In the order of their start. */
  readonly children: TimelineEntry[];
}

/** What the activities of one request in one process have in common. */
export interface Recording {
  /** Set if the activities go to a collector. */
  readonly trace?: { readonly id: string; readonly parentId?: string; readonly state?: string } | undefined;
  /** Whether a caller waits for the timeline, so that other processes must send theirs back. */
  readonly explain: boolean;
  /** Every activity that was begun, including those beyond the limit. */
  begun: number;
}

export const MAX_ACTIVITIES = 2000;

/**
 * A timed piece of a request's work. Traces and explain are two views of one tree of these.
 *
 * A request that nobody traces or explains has none, so each hook is an `activity?.` that does nothing. They are handed
 * down explicitly: an ambient one would leak into the timers and the shared batches that a request happens to start.
 */
export class Activity {
  readonly kind: ActivityKind;
  name: string;
  /** Never a value that came from a client or a row. */
  readonly details: Details;
  readonly recording: Recording;
  /** `performance.now()`. */
  readonly startedAt: number;
  endedAt: number | undefined;
  failure: { readonly code: string; readonly error: unknown } | undefined;
  /** The work of a batch stands under every read that waited for it. */
  readonly children: Activity[] = [];
  /** What another process did for this activity, and the time here that its offsets count from. */
  remote: { readonly entry: TimelineEntry; readonly origin: number } | undefined;
  #id: string | undefined;

  constructor(
    kind: ActivityKind,
    name: string,
    details: Details,
    recording: Recording,
    startedAt = performance.now(),
  ) {
    this.kind = kind;
    this.name = name;
    this.details = details;
    this.recording = recording;
    this.startedAt = startedAt;
  }

  /** Its span id. */
  get id(): string {
    return (this.#id ??= randomBytes(8).toString('hex'));
  }

  /** Undefined once the request has had its share of memory. */
  begin(kind: ActivityKind, name: string, details: Details = {}, startedAt?: number): Activity | undefined {
    if (++this.recording.begun > MAX_ACTIVITIES) return undefined;
    const child = new Activity(kind, name, details, this.recording, startedAt);
    this.children.push(child);
    return child;
  }

  /** @param error What it failed with, if it did. */
  end(error?: unknown): void {
    this.endedAt = performance.now();
    if (error !== undefined) this.failure = { code: errorCode(error), error };
  }

  /** Ends when `work` does. */
  async until<T>(work: Promise<T>): Promise<T> {
    try {
      const result = await work;
      this.end();
      return result;
    } catch (error) {
      this.end(error);
      throw error;
    }
  }
}

/** Names a failure without its message, which may quote a value: an API code, an SQLSTATE, or the error's class. */
function errorCode(error: unknown): string {
  const { extensions, code, name } = (error ?? {}) as {
    extensions?: { code?: unknown } | null;
    code?: unknown;
    name?: unknown;
  };
  const found = [extensions?.code, code, name].find((it) => typeof it === 'string' && /^\w{1,64}$/.test(it));
  return (found as string | undefined) ?? 'INTERNAL_SERVER_ERROR';
}
