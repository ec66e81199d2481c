import { isIP } from 'node:net';
import { z } from 'zod';
import { issuerSettings } from './issuer-settings.ts';

const positive = z.int().positive();
const milliseconds = positive.max(3_600_000);
const HTTP_TOKEN = /^[\w!#$%&'*+.^`|~-]+$/;
const GATEWAY_HEADER =
  /^(x-shardweave-.*|x-request-id|content-.*|accept(-encoding)?|host|connection|keep-alive|te|trailer|transfer-encoding|upgrade|expect)$/;

const forwardedHeader = z
  .string()
  .toLowerCase()
  .regex(HTTP_TOKEN, 'Give the name of a header, such as "authorization".')
  .refine((name) => !GATEWAY_HEADER.test(name), 'The gateway sets this header itself.');

const subnet = z.string().refine((text) => {
  const [, address = '', bits = '0'] = /^([^/]+)(?:\/(\d+))?$/.exec(text) ?? [];
  return isIP(address) !== 0 && Number(bits) <= (isIP(address) === 4 ? 32 : 128);
}, 'Give an address or a subnet, such as "10.0.0.0/8".');

const origin = z
  .string()
  .refine(
    (text) => text === '*' || URL.parse(text)?.origin === text,
    'Give an origin with no path or trailing slash, such as "https://shop.example", or "*".',
  );

const domain = z
  .string()
  .toLowerCase()
  .regex(/^[a-z0-9-]+(\.[a-z0-9-]+)*$/, 'Give a domain, such as "shop.example".');

/** The settings of the edge. */
export const gatewaySettings = {
  auth: z
    .strictObject({
      accessTokenSeconds: positive.max(86_400).default(900).describe('Life of an access token.'),
      refreshTokenSeconds: positive.default(30 * 86_400).describe('Life of a refresh token.'),
      hashConcurrency: positive.default(2).describe('Passwords that one process hashes at once.'),
      hashQueue: positive
        .default(250)
        .describe('Passwords that may wait for that, beyond which they are shed.'),
      issuers: issuerSettings
        .default([])
        .describe('The providers and applications whose tokens are accepted.'),
    })
    .prefault({}),
  gateway: z
    .strictObject({
      baseDomain: domain
        .optional()
        .describe('Its subdomains name tenants. Defaults to `localhost` in development.'),
      trustedProxies: z
        .array(subnet)
        .default([])
        .describe('Addresses and subnets whose `X-Forwarded-*` headers count.'),
      corsOrigins: z
        .array(origin)
        .default([])
        .describe('Origins whose pages may call the gateway. `*` allows any, without cookies.'),
      csrfPrevention: z
        .boolean()
        .default(true)
        .describe('Refuse a GET that a browser would send with no preflight.'),
      sharedCacheSeconds: z
        .int()
        .min(0)
        .max(86_400)
        .default(5)
        .describe('How long a CDN may keep the answer to an anonymous GET. 0 makes every answer private.'),
      introspection: z
        .boolean()
        .optional()
        .describe('Answer introspection. Defaults to on in development only.'),
      ide: z.boolean().optional().describe('Serve GraphiQL to browsers. Defaults to on in development only.'),
      forwardHeaders: z
        .array(forwardedHeader)
        .default([])
        .describe('Request headers passed on to foreign subgraphs.'),
      maskSubgraphErrors: z
        .boolean()
        .default(false)
        .describe('Hide the message of every subgraph error that has no code of its own.'),
      maxInFlight: positive.default(4096).describe('Operations at once, beyond which requests are shed.'),
    })
    .prefault({}),
  subgraphCalls: z
    .strictObject({
      timeoutMs: milliseconds
        .default(10_000)
        .describe('Deadline for one call to a subgraph, retries included.'),
      retries: z
        .int()
        .min(0)
        .max(10)
        .default(2)
        .describe('Further attempts at a query. A mutation is sent once.'),
      maxInFlight: positive
        .default(2048)
        .describe('Calls at once to one subgraph, beyond which they are shed.'),
      responseBytes: positive.default(32 * 1024 * 1024).describe('Largest response taken from a subgraph.'),
      keepAliveMs: milliseconds
        .default(30_000)
        .describe('Longest that an idle connection is kept, if the subgraph allows so much.'),
      probeMs: milliseconds
        .default(2000)
        .describe('An instance that answers nothing for this long during a probe is frozen.'),
      breakerFailures: positive
        .default(10)
        .describe('Failed calls in a row that open the breaker of a subgraph.'),
      breakerMs: milliseconds.default(1000).describe('How long a breaker stays open before a trial call.'),
    })
    .prefault({}),
  consistency: z
    .strictObject({
      seconds: positive.default(600).describe('Life of a consistency token and of its cookie.'),
      cookie: z
        .strictObject({
          name: z
            .string()
            .regex(HTTP_TOKEN, 'Use letters, digits, "_" and "-".')
            .default('shardweave_consistency')
            .describe('Name of the consistency cookie.'),
          domain: domain.optional().describe('Its `Domain`. Unset, it returns only to the host that set it.'),
          path: z
            .string()
            .regex(/^\/[\w./~%-]*$/, 'Give a path, such as "/".')
            .default('/')
            .describe('Its `Path`.'),
          sameSite: z.enum(['strict', 'lax', 'none']).default('lax').describe('Its `SameSite`.'),
          httpOnly: z.boolean().default(true).describe('Its `HttpOnly`.'),
          secure: z
            .boolean()
            .optional()
            .describe('Its `Secure`. Defaults to on for a request over HTTPS, and with `sameSite: none`.'),
        })
        .prefault({}),
    })
    .prefault({}),
  persistedQueries: z
    .strictObject({
      automatic: z
        .boolean()
        .default(true)
        .describe('Let clients register a query and then send only its hash.'),
      manifest: z.string().optional().describe('A JSON file of operations. If set, no other is accepted.'),
    })
    .prefault({}),
  limits: z
    .strictObject({
      bodyBytes: positive.default(1024 * 1024).describe('Size of a request body.'),
      documentBytes: positive
        .default(100 * 1024)
        .describe('Size of a document, comments and literals included.'),
      tokens: positive.default(5000).describe('Lexical tokens in a document.'),
      depth: positive.max(100).default(15).describe('Nesting of fields.'),
      aliases: positive.default(100).describe('Aliases in a document, with fragments expanded.'),
      selections: positive
        .default(2000)
        .describe('Fields and fragments in a document, with fragments expanded.'),
      repeats: positive
        .default(50)
        .describe('Times that one field is selected at one place in the response.'),
      cost: positive
        .default(100_000)
        .describe('Values that a response could hold: page sizes multiplied through nesting.'),
      assumedPageSize: positive
        .default(20)
        .describe('For cost: the size of a page that the client leaves unsaid.'),
      assumedListSize: positive
        .default(5)
        .describe('For cost: the length of a list that takes no page size.'),
      variableDepth: positive
        .max(500)
        .default(20)
        .describe('Nesting of objects and lists in a variable or a literal.'),
      orderLines: positive.default(100).describe('Lines in an order.'),
    })
    .prefault({}),
  rateLimit: z
    .strictObject({
      enabled: z.boolean().default(true).describe('All rate limits.'),
      windowSeconds: positive.max(86_400).default(60).describe('The period over which requests are counted.'),
      anonymous: positive
        .default(1200)
        .describe('Requests in a window from one address with no valid token.'),
      user: positive.default(6000).describe('Requests in a window from one user.'),
      costPerRequest: positive
        .default(10_000)
        .describe('An operation counts as one request for each so much of its cost.'),
      planningMs: positive
        .default(10_000)
        .describe('CPU time in a window for validating and planning the new documents of one caller.'),
      passwordHashes: positive.default(600).describe('Passwords set or checked in a window for one address.'),
      failureSeconds: positive
        .max(86_400)
        .default(900)
        .describe('The period over which wrong passwords are counted.'),
      accountFailures: positive.default(10).describe('Wrong passwords in that period for one account.'),
      addressFailures: positive.default(50).describe('Wrong passwords in that period from one address.'),
    })
    .prefault({}),
};
