import type { Settings } from '../../../shared/config/settings.ts';
import { OperatorError } from '../../../shared/platform/operator-error.ts';
import { SignInLinks } from './sign-in-links.ts';

const ANSWER_MS = 10_000;

async function instanceAt(opsUrl: URL): Promise<unknown> {
  try {
    const response = await fetch(new URL('/console/instance', opsUrl), {
      redirect: 'error',
      signal: AbortSignal.timeout(ANSWER_MS),
    });
    return ((await response.json()) as { instance?: unknown }).instance;
  } catch {
    return undefined;
  }
}

/** A link that signs an operator in once, to the console of the gateway with this operations port. */
export async function makeLink(
  settings: Pick<Settings, 'secret'>,
  opsUrl: URL,
): Promise<{ url: string; expiresAt: Date }> {
  const instance = await instanceAt(opsUrl);
  if (typeof instance !== 'string')
    throw new OperatorError(
      `No console answers at ${opsUrl.origin}. Start the gateway, or give its operations port with --url.`,
    );
  const { code, expiresAt } = new SignInLinks(settings, instance).issue();
  return { url: `${opsUrl.origin}/console/sign-in?link=${code}`, expiresAt };
}
