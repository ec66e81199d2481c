import { z } from 'zod';

const port = z.int().min(0).max(65_535);

/** The settings of the listeners, logs and traces that every process has. */
export const serverSettings = {
  server: z
    .strictObject({
      host: z.string().default('127.0.0.1').describe('Address to listen on.'),
      port: port.default(4000).describe('Port for GraphQL and health probes.'),
      opsHost: z.string().default('127.0.0.1').describe('Address of the operations port.'),
      opsPort: port.optional().describe('Port for `/metrics` and the console. Closed unless set.'),
      consoleHosts: z
        .array(z.string().regex(/^[\w.-]+$/, 'Give a host name with no scheme or port.'))
        .default([])
        .describe('Host names under which the console answers, beside `localhost` and any address.'),
      keepAliveMs: z
        .int()
        .positive()
        .default(75_000)
        .describe(
          'An idle connection closes after this long. Keep it above the idle timeout of the balancer.',
        ),
      receiveMs: z
        .int()
        .positive()
        .default(10_000)
        .describe('Time that a client has to send a whole request.'),
      drainDelayMs: z
        .int()
        .nonnegative()
        .optional()
        .describe(
          'How long a stopping process goes on serving while `/health/ready` is 503, for balancers to notice. Defaults to 3000 in production and 0 in development.',
        ),
      drainMs: z
        .int()
        .nonnegative()
        .default(15_000)
        .describe('How long a stopping process then waits for requests in flight.'),
    })
    .prefault({}),
  log: z
    .strictObject({
      level: z
        .enum(['trace', 'debug', 'info', 'warn', 'error', 'silent'])
        .default('info')
        .describe('The least severe level written to standard error.'),
    })
    .prefault({}),
  tracing: z
    .strictObject({
      endpoint: z
        .url({ protocol: /^https?$/ })
        .optional()
        .describe(
          'Where spans go by OTLP over HTTP, such as `http://collector:4318/v1/traces`. Off unless set.',
        ),
      headers: z
        .record(z.string().regex(/^[\w-]+$/), z.string().regex(/^[ -~]*$/))
        .default({})
        .describe('Sent with every export, for a collector that wants a key.'),
      encoding: z.enum(['protobuf', 'json']).default('protobuf').describe('How spans are encoded.'),
      sampleRatio: z
        .number()
        .min(0)
        .max(1)
        .default(1)
        .describe('The share of requests and jobs that is traced.'),
      followClients: z
        .boolean()
        .default(true)
        .describe("Let a request's `traceparent` decide whether it is traced, in place of `sampleRatio`."),
      serviceName: z
        .string()
        .min(1)
        .default('shardweave')
        .describe('Starts `service.name`, which ends in what the process serves.'),
    })
    .prefault({}),
};
