import { randomUUID } from 'node:crypto';
import { hostname } from 'node:os';
import * as api from '@opentelemetry/api';
import { SpanKind, type Attributes } from '@opentelemetry/api';
import { ExportResultCode, type ExportResult } from '@opentelemetry/core';
import { JsonTraceSerializer, ProtobufTraceSerializer } from '@opentelemetry/otlp-transformer';
import { resourceFromAttributes } from '@opentelemetry/resources';
import {
  AlwaysOnSampler,
  BatchSpanProcessor,
  TracerProvider,
  type ReadableSpan,
  type SpanExporter,
} from '@opentelemetry/sdk-trace';
import type { Logger } from 'pino';
import { Agent, request } from 'undici';
import { MAX_ACTIVITIES, type Activity, type ActivityKind } from './activity.ts';
import { describeError } from './logger.ts';

/** Where spans go, and under which name. */
export interface ExportSettings {
  readonly endpoint?: string | undefined;
  readonly headers: Readonly<Record<string, string>>;
  readonly encoding: 'protobuf' | 'json';
  readonly serviceName: string;
}

/** Turns finished activities into spans. It registers nothing globally and detects no resources. */
export class SpanWriter {
  readonly #provider: TracerProvider;
  readonly #tracer: api.Tracer;
  /** The ids for the next span. Other processes were told them while it ran. */
  readonly #next = { trace: '', span: '' };
  readonly #written = new WeakMap<Activity, api.SpanContext>();

  constructor(settings: ExportSettings, process: string, logger: Logger) {
    const exporter = new OtlpExporter(settings, logger);
    this.#provider = new TracerProvider({
      resource: resourceFromAttributes({
        'service.name': `${settings.serviceName}-${process}`,
        'service.instance.id': randomUUID(),
        'host.name': hostname(),
      }),
      sampler: new AlwaysOnSampler(),
      idGenerator: { generateTraceId: () => this.#next.trace, generateSpanId: () => this.#next.span },
      spanProcessors: [new BatchSpanProcessor({ exporter, scheduledDelayMillis: 1000, maxQueueSize: 8192 })],
    });
    this.#tracer = this.#provider.getTracer('shardweave');
  }

  write(root: Activity): void {
    const { trace, begun } = root.recording;
    if (!trace) return;
    if (begun > MAX_ACTIVITIES) root.details.omitted = begun - MAX_ACTIVITIES;
    this.#next.trace = trace.id;
    const caller =
      trace.parentId === undefined
        ? undefined
        : {
            traceId: trace.id,
            spanId: trace.parentId,
            traceFlags: api.TraceFlags.SAMPLED,
            traceState: trace.state === undefined ? undefined : api.createTraceState(trace.state),
            isRemote: true,
          };
    // Not `performance.timeOrigin`, from which the wall clock drifts in a process that runs for weeks.
    this.#write(root, caller, Date.now() - performance.now());
  }

  async close(): Promise<void> {
    // The exporter has logged the failure.
    await this.#provider.shutdown().catch(() => undefined);
  }

  #write(activity: Activity, parent: api.SpanContext | undefined, epoch: number): void {
    const { name, kind, attributes } = describeSpan(activity);
    const startTime = epoch + activity.startedAt;
    const endTime = epoch + (activity.endedAt ?? performance.now());
    this.#next.span = activity.id;
    const context = parent ? api.trace.setSpanContext(api.ROOT_CONTEXT, parent) : api.ROOT_CONTEXT;
    const span = this.#tracer.startSpan(name, { kind, attributes, startTime }, context);
    this.#written.set(activity, span.spanContext());
    for (const child of activity.children) {
      // A batch ran once, so it is one span. The other reads that waited for it link to that.
      const shared = this.#written.get(child);
      if (shared) span.addLink({ context: shared });
      else this.#write(child, span.spanContext(), epoch);
    }
    if (activity.failure) {
      const { code, error } = activity.failure;
      span.setStatus({ code: api.SpanStatusCode.ERROR, message: code });
      span.recordException({ name: code, stack: describeError(error).stack }, endTime);
    }
    span.end(endTime);
  }
}

const KINDS: Partial<Record<ActivityKind, SpanKind>> = {
  operation: SpanKind.SERVER,
  serve: SpanKind.SERVER,
  subgraph: SpanKind.CLIENT,
  redis: SpanKind.CLIENT,
  sql: SpanKind.CLIENT,
};

const SYSTEMS: Partial<Record<ActivityKind, string>> = { sql: 'postgresql', redis: 'redis' };

/** The details for which OpenTelemetry's semantic conventions have a name. */
const CONVENTIONAL: Readonly<Record<string, string>> = {
  operationType: 'graphql.operation.type',
  operationName: 'graphql.operation.name',
  status: 'http.response.status_code',
  statement: 'db.query.text',
};

export function describeSpan(activity: Activity): { name: string; kind: SpanKind; attributes: Attributes } {
  const { kind, name, details, endedAt, failure } = activity;
  const attributes: Attributes = {
    'db.system.name': SYSTEMS[kind],
    'error.type': failure?.code,
    'shardweave.unfinished': endedAt === undefined || undefined,
  };
  for (const [key, value] of Object.entries(details)) {
    attributes[CONVENTIONAL[key] ?? `shardweave.${key.replace(/[A-Z]/g, '_$&').toLowerCase()}`] = value;
  }
  return {
    name: kind === 'operation' || kind === name ? name : `${kind} ${name}`,
    kind: KINDS[kind] ?? SpanKind.INTERNAL,
    attributes: Object.fromEntries(Object.entries(attributes).filter(([, value]) => value !== undefined)),
  };
}

const TIMEOUT_MS = 5000;
const ENCODINGS = {
  protobuf: { serializer: ProtobufTraceSerializer, type: 'application/x-protobuf' },
  json: { serializer: JsonTraceSerializer, type: 'application/json' },
};

/**
 * OTLP over HTTP, to the one address in the settings. The stock exporter would also take headers and certificates
 * from `OTEL_*` variables that were meant for another program.
 */
export class OtlpExporter implements SpanExporter {
  readonly #settings: ExportSettings;
  readonly #logger: Logger;
  readonly #agent = new Agent();
  #failing = false;

  constructor(settings: ExportSettings, logger: Logger) {
    this.#settings = settings;
    this.#logger = logger;
  }

  export(spans: ReadableSpan[], done: (result: ExportResult) => void): void {
    this.#send(spans).then(
      () => {
        if (this.#failing) this.#logger.info('The trace collector is back');
        this.#failing = false;
        done({ code: ExportResultCode.SUCCESS });
      },
      (err: Error) => {
        if (!this.#failing)
          this.#logger.warn({ err }, 'Spans are dropped: tracing.endpoint does not take them');
        this.#failing = true;
        done({ code: ExportResultCode.FAILED, error: err });
      },
    );
  }

  shutdown(): Promise<void> {
    return this.#agent.close();
  }

  async #send(spans: ReadableSpan[]): Promise<void> {
    const { endpoint = '', headers, encoding } = this.#settings;
    const { serializer, type } = ENCODINGS[encoding];
    const { statusCode, body } = await request(endpoint, {
      method: 'POST',
      headers: { ...headers, 'content-type': type },
      body: serializer.serializeRequest(spans),
      signal: AbortSignal.timeout(TIMEOUT_MS),
      dispatcher: this.#agent,
    });
    await body.dump();
    if (statusCode >= 300) throw new Error(`The collector answered with status ${statusCode}.`);
  }
}
