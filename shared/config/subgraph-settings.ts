import { z } from 'zod';

const httpUrl = z.url({ protocol: /^https?$/ });

const subgraph = z
  .strictObject({
    module: z
      .string()
      .min(1)
      .optional()
      .describe('The file that exports its `defineSubgraph`, relative to the config file.'),
    enabled: z.boolean().default(true).describe('Off leaves it out. Its data stays.'),
    endpoint: httpUrl
      .refine((url) => !/^https?:\/\/[^/?#]*@/i.test(url), 'Give a URL with no user or password.')
      .optional()
      .describe('The GraphQL URL of a subgraph written with anything else.'),
    schema: z
      .string()
      .min(1)
      .optional()
      .describe(
        'Its schema file, relative to the config file. A gateway then need not ask `endpoint` or load `module`.',
      ),
    urls: z
      .array(httpUrl)
      .default([])
      .describe('Base URLs of its instances, for processes that do not run it themselves.'),
    port: z.int().min(0).max(65_535).optional().describe('Under `serve all`, also serves it on this port.'),
    cluster: z.string().default('main').describe('The cluster that stores its data.'),
  })
  .superRefine(({ module, endpoint, schema, urls, port }, context) => {
    const refuse = (key: string, message: string): void =>
      context.addIssue({ code: 'custom', path: [key], message });
    if (endpoint === undefined) {
      if (schema !== undefined && module === undefined)
        refuse('schema', 'It goes with "module" or "endpoint".');
      return;
    }
    for (const [key, value] of Object.entries({ module, urls: urls[0], port })) {
      if (value !== undefined)
        refuse(
          key,
          'It is for a subgraph that Shardweave runs, and "endpoint" for one that it does not. Keep one.',
        );
    }
  });

/** Which subgraphs there are, and where. */
export const subgraphSettings = {
  subgraphs: z
    .record(
      z.string().regex(/^[a-z][\w-]*$/i, 'Use letters, digits, "_" and "-", and start with a letter.'),
      subgraph,
    )
    .default({}),
};
