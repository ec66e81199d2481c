import type { GraphQLFormattedError } from 'graphql';
import { Agent, request } from 'undici';
import type { Settings } from '../../config/settings.ts';
import { ApiError, unavailable, type ErrorCode } from '../../platform/api-error.ts';
import { absorbTimeline } from '../../platform/telemetry/timeline.ts';
import { peerKey } from '../../request/derive-key.ts';
import type { RequestScope } from '../../request/request-scope.ts';
import { absorbPositions, scopeToHeaders } from '../../request/scope-headers.ts';

export const STEPS_PATH = '/steps/';

/** Just above the deadline within which a subgraph reports its own shard as unavailable. */
const DEADLINE_MARGIN_MS = 300;
const PROBE_MS = 3000;

/** Calls the steps of subgraphs in other processes. Steps are idempotent, so a failed call goes to the next instance. */
export class RemoteSteps {
  readonly #settings: Settings;
  readonly #peerKey: string;
  /** Connections are not capped: steps that wait for a frozen shard would hold them all. */
  readonly #agent = new Agent();
  /** Instances that failed a call and have not answered a probe since, and whether one is on its way. */
  readonly #suspects = new Map<string, { probing: boolean }>();
  #turn = 0;

  constructor(settings: Settings) {
    this.#settings = settings;
    this.#peerKey = peerKey(settings.secret ?? '');
  }

  async call(subgraph: string, step: string, input: unknown, scope: RequestScope): Promise<unknown> {
    const urls = this.#settings.subgraphs[subgraph]?.urls ?? [];
    if (urls.length === 0)
      throw new Error(`Subgraph ${subgraph} is not in this process. Set subgraphs.${subgraph}.urls.`);
    const signal = AbortSignal.timeout(this.#settings.database.statementMs + DEADLINE_MARGIN_MS);
    const bases = this.#inTurn(urls);
    let cause: unknown;
    // One more try than there are instances, for a kept-alive connection that had just been closed.
    for (let attempt = 0; attempt <= urls.length && !signal.aborted; attempt++) {
      const base = bases[attempt % bases.length] as string;
      const answer = await this.#post(
        `${base}${STEPS_PATH}${encodeURIComponent(step)}`,
        input,
        scope,
        signal,
      ).catch((error: unknown) => void (cause = error));
      if (!answer) {
        if (bases.length > 1) this.#suspect(base);
        continue;
      }
      const [error] = answer.errors ?? [];
      if (!error) return answer.data;
      const { code, ...extensions } = error.extensions ?? {};
      if (code === 'INTERNAL_SERVER_ERROR')
        throw new Error(`Step ${subgraph}.${step} failed. The log of ${subgraph} has the cause.`);
      throw new ApiError(code as ErrorCode, error.message, extensions);
    }
    throw unavailable(`Subgraph ${subgraph}`, cause);
  }

  async close(): Promise<void> {
    await this.#agent.destroy();
  }

  /** Suspects come last, since a frozen instance would use up the whole deadline of every call that began with it. */
  #inTurn(urls: readonly string[]): string[] {
    const first = this.#turn++ % urls.length;
    const bases = [...urls.slice(first), ...urls.slice(0, first)].map((url) => url.replace(/\/+$/, ''));
    const suspects = bases.filter((base) => this.#suspects.has(base));
    for (const base of suspects) this.#suspect(base);
    return [...bases.filter((base) => !suspects.includes(base)), ...suspects];
  }

  #suspect(base: string): void {
    if (this.#suspects.get(base)?.probing) return;
    const suspect = { probing: true };
    this.#suspects.set(base, suspect);
    request(`${base}/health/ready`, { signal: AbortSignal.timeout(PROBE_MS), dispatcher: this.#agent })
      .then(async ({ statusCode, body }) => {
        await body.dump();
        if (statusCode === 200) this.#suspects.delete(base);
      })
      .catch(() => undefined)
      .finally(() => (suspect.probing = false));
  }

  async #post(
    url: string,
    input: unknown,
    scope: RequestScope,
    signal: AbortSignal,
  ): Promise<{ data?: unknown; errors?: GraphQLFormattedError[] }> {
    const headers = { ...scopeToHeaders(scope, this.#peerKey), 'content-type': 'application/json' };
    const body = JSON.stringify(input ?? null);
    const response = await request(url, { method: 'POST', headers, body, signal, dispatcher: this.#agent });
    const text = await response.body.text();
    if (response.statusCode !== 200)
      throw new Error(`The step was answered with status ${response.statusCode}.`);
    absorbPositions(scope, response.headers);
    absorbTimeline(scope.activity, text);
    return JSON.parse(text) as { data?: unknown };
  }
}
