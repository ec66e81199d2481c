import { request } from 'undici';

const ANSWER_MS = 2000;

/** The body of any answer. Undefined from a process that is down or frozen. */
export async function askPeer(url: string): Promise<string | undefined> {
  try {
    return await (await request(url, { signal: AbortSignal.timeout(ANSWER_MS) })).body.text();
  } catch {
    return undefined;
  }
}
