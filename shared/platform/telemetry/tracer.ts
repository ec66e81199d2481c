import { randomBytes } from 'node:crypto';
import type { IncomingHttpHeaders } from 'node:http';
import type { Logger } from 'pino';
import { Activity, type Details, type Recording } from './activity.ts';
import type { ExportSettings, SpanWriter } from './span-writer.ts';
import { EXPLAIN_HEADER } from './timeline.ts';

interface TracingSettings extends ExportSettings {
  readonly followClients: boolean;
  readonly sampleRatio: number;
}

/** Decides which work of a process is recorded, and hands what was sampled to OpenTelemetry. */
export class Tracer {
  readonly #settings: TracingSettings;
  readonly #writer: SpanWriter | undefined;

  /** Loads OpenTelemetry only if `tracing.endpoint` is set. */
  static async open(settings: TracingSettings, process: string, logger: Logger): Promise<Tracer> {
    if (settings.endpoint === undefined) return new Tracer(settings);
    const { SpanWriter } = await import('./span-writer.ts');
    return new Tracer(settings, new SpanWriter(settings, process, logger));
  }

  /** Without a writer it records only for explain. */
  constructor(settings: TracingSettings, writer?: SpanWriter) {
    this.#settings = settings;
    this.#writer = writer;
  }

  /** For a client's request. Undefined unless it is sampled or to be explained. */
  beginOperation(headers: IncomingHttpHeaders, explain: boolean, startedAt: number): Activity | undefined {
    const trace = this.#writer && this.#sample(headers);
    if (!trace && !explain) return undefined;
    return new Activity('operation', 'GraphQL request', {}, { trace, explain, begun: 0 }, startedAt);
  }

  /** For a call from one of our own processes, which has decided already. Check the peer key first. */
  beginServing(subgraph: string, headers: IncomingHttpHeaders): Activity | undefined {
    const explain = headers[EXPLAIN_HEADER] === '1';
    // Read even with no collector here, so that the trace goes on in the next process.
    const trace = readTraceContext(headers);
    return trace || explain ? new Activity('serve', subgraph, {}, { trace, explain, begun: 0 }) : undefined;
  }

  /** For a job that a worker took, which no request waits for. */
  beginJob(task: string, details: Details): Activity | undefined {
    const trace = this.#writer && this.#sample({});
    return trace && new Activity('job', task, details, { trace, explain: false, begun: 0 });
  }

  /** Takes what a `begin` method gave, once that has ended. */
  report(root: Activity | undefined): void {
    // The response goes first.
    if (root?.recording.trace) queueMicrotask(() => this.#writer?.write(root));
  }

  /** Sends the spans that are still queued. */
  async close(): Promise<void> {
    await this.#writer?.close();
  }

  #sample(headers: IncomingHttpHeaders): Recording['trace'] {
    const { followClients, sampleRatio } = this.#settings;
    const parent = readTraceContext(headers);
    const sampled = parent && followClients ? parent.sampled : Math.random() < sampleRatio;
    return sampled ? (parent ?? { id: randomBytes(16).toString('hex') }) : undefined;
  }
}

/** What a caller says of its trace, by W3C Trace Context. */
export interface TraceContext {
  readonly id: string;
  readonly parentId: string;
  readonly state: string | undefined;
  readonly sampled: boolean;
}

const TRACEPARENT = /^(?!ff)([\da-f]{2})-(?!0{32})([\da-f]{32})-(?!0{16})([\da-f]{16})-([\da-f]{2})(-.*)?$/;
const TRACESTATE = /^[ -~]{1,512}$/;

/** Undefined if `traceparent` is missing or malformed. */
function readTraceContext({ traceparent, tracestate }: IncomingHttpHeaders): TraceContext | undefined {
  if (typeof traceparent !== 'string') return undefined;
  const [, version, id, parentId, flags = '', rest] = TRACEPARENT.exec(traceparent) ?? [];
  // Only a later version may have more fields.
  if (id === undefined || parentId === undefined || (version === '00' && rest !== undefined))
    return undefined;
  const state = typeof tracestate === 'string' && TRACESTATE.test(tracestate) ? tracestate : undefined;
  return { id, parentId, state, sampled: (parseInt(flags, 16) & 1) === 1 };
}

/** The headers that make `call` the parent of what the callee does. */
export function traceHeaders(call: Activity): Record<string, string> {
  const { trace } = call.recording;
  if (!trace) return {};
  return { traceparent: `00-${trace.id}-${call.id}-01`, ...(trace.state && { tracestate: trace.state }) };
}
