import { OperatorError } from '../../../shared/platform/operator-error.ts';

type Answer = { data?: { _service?: { sdl?: unknown } }; errors?: { message?: string }[] } | null;

async function ask(endpoint: string, timeoutMs: number): Promise<string> {
  const response = await fetch(endpoint, {
    method: 'POST',
    headers: { 'content-type': 'application/json', accept: 'application/json' },
    body: JSON.stringify({ query: '{ _service { sdl } }' }),
    redirect: 'manual',
    signal: AbortSignal.timeout(timeoutMs),
  });
  const answer = (await response.json().catch(() => null)) as Answer;
  const sdl = answer?.data?._service?.sdl;
  if (typeof sdl === 'string') return sdl;
  const said = answer?.errors?.[0]?.message;
  throw new Error(`status ${response.status}, ${said ? JSON.stringify(said) : 'and no GraphQL result'}`);
}

/** Asks a subgraph that joins by URL for its schema, as Federation prescribes. */
export async function fetchSchema(name: string, endpoint: string, timeoutMs: number): Promise<string> {
  try {
    return await ask(endpoint, timeoutMs);
  } catch (error) {
    const { cause, message, name: kind } = error as Error & { cause?: NodeJS.ErrnoException };
    const reason =
      kind === 'TimeoutError' ? `no answer in ${timeoutMs} ms` : (cause?.code ?? cause?.message ?? message);
    // The query string may hold a key.
    const { origin, pathname } = new URL(endpoint);
    throw new OperatorError(
      `The subgraph ${name} at ${origin}${pathname} did not give its schema (${reason}). Start it, or name a file of its schema in subgraphs.${name}.schema, with which the gateway starts while it is down.`,
      { cause: error },
    );
  }
}
