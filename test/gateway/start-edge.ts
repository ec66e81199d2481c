import { pino } from 'pino';
import { request } from 'undici';
import { onTestFinished } from 'vitest';
import { startGateway, type GatewayOptions } from '../../gateway/start-gateway.ts';
import { settingsSchema, type SettingsInput } from '../../shared/config/settings.ts';
import { ApiError } from '../../shared/platform/api-error.ts';
import type { EdgeStore } from '../../shared/request/request-scope.ts';
import { startSubgraph, supergraphOf } from './library.ts';

export const secret = 'a secret that only these tests use';
export const tenantNamed = (name: string) => ({
  id: `id-${name}`,
  name,
  currency: 'USD',
  features: {},
  customFields: {},
});

/** A gateway on a free port until the test ends. */
export async function startEdge(input: SettingsInput, options: Omit<GatewayOptions, 'settings' | 'logger'>) {
  const settings = settingsSchema.parse({ ...input, server: { port: 0, drainDelayMs: 0, ...input.server } });
  const logs: Record<string, unknown>[] = [];
  const logger = pino({ level: 'debug' }, { write: (line) => logs.push(JSON.parse(line)) });
  const gateway = await startGateway({ settings, logger, ...options });
  onTestFinished(() => gateway.close());

  async function send(path: string, init: Parameters<typeof request>[1] = {}) {
    const { statusCode: status, headers, body } = await request(gateway.url + path, init);
    const text = await body.text();
    const json = /^[{[]/.test(text) ? JSON.parse(text) : {};
    return { status, headers, text, json, data: json.data, error: json.errors?.[0] };
  }
  const post = (body: unknown, headers: Record<string, string> = {}) =>
    send('/graphql', {
      method: 'POST',
      headers: { 'content-type': 'application/json', ...headers },
      body: typeof body === 'string' ? body : JSON.stringify(body),
    });
  const ask = (query: string, headers?: Record<string, string>) => post({ query }, headers);
  return { ...gateway, settings, logs, send, post, ask };
}

/** A stand-alone gateway and its two foreign subgraphs. */
export async function startStandAlone(input: SettingsInput = {}, options: Partial<GatewayOptions> = {}) {
  const [books, ratings] = await Promise.all([startSubgraph('books'), startSubgraph('ratings')]);
  const edge = await startEdge(input, {
    supergraph: { sdl: supergraphOf(books.url, ratings.url) },
    ...options,
  });
  return { ...edge, books, ratings };
}

/** A gateway with tenants and callers. `books` is a subgraph of its own, and so is `ratings` unless it is `foreign`. */
export async function startWithStore(
  input: SettingsInput = {},
  { store = memoryStore(), foreign = false, users = undefined as GatewayOptions['users'] } = {},
) {
  const [books, ratings] = await Promise.all([startSubgraph('books'), startSubgraph('ratings')]);
  const subgraphs = { books: { urls: [books.url] }, ratings: { urls: foreign ? [] : [ratings.url] } };
  const edge = await startEdge(
    { secret, subgraphs, ...input },
    { supergraph: { sdl: supergraphOf('', ratings.url) }, store, users },
  );
  return { ...edge, books, ratings, store };
}

/** Knows the tenants `default` and `acme`, and has revoked every token of version 0. */
export function memoryStore(): EdgeStore {
  const written = new Map<string, string>();
  return {
    tenant(name) {
      if (name !== 'default' && name !== 'acme') throw new ApiError('UNKNOWN_TENANT', 'No such tenant.');
      return tenantNamed(name);
    },
    isRevoked: (_tenant, caller) => caller.version === 0,
    recall: async (tenant, caller, positions) =>
      positions.include(written.get(`${tenant.id} ${caller.userId}`) ?? ''),
    async remember(tenant, caller, positions) {
      // Slower than a response, so a gateway that did not wait for it is found out.
      await new Promise((resolve) => setTimeout(resolve, 50));
      written.set(`${tenant.id} ${caller.userId}`, positions.toString());
    },
  };
}
