import { makeLink } from '../../infra/console/session/sign-in-links.ts';
import { Ports } from '../../infra/dev/local/system/ports.ts';
import { serve } from '../../infra/serve/serve.ts';
import { shopConsole } from '../../infra/shop/console/shop-console.ts';
import { withShop } from '../../infra/shop/shop.ts';
import { settingsSchema, type SettingsInput } from '../../shared/config/settings.ts';
import { startBackend } from '../kit/index.ts';
import { visitor } from './visitor.ts';

/** A backend with no Redis, and any number of gateways on it that each have a console. */
export async function startConsoles() {
  const ports = new Ports();
  const backend = await startBackend({ shards: 1, replicas: 1, redis: false, pooler: false, gateways: 0 });

  async function addConsole({ server, ...changes }: SettingsInput = {}) {
    const opsPort = await ports.pick();
    const settings = withShop(
      settingsSchema.parse({
        ...backend.settings,
        ...changes,
        server: { ...backend.settings.server, ...server, opsPort },
      }),
    );
    backend.servers.push(await serve(settings, 'all', { loadConsoleExtension: async () => shopConsole }));
    const origin = `http://127.0.0.1:${opsPort}`;
    const link = async () => (await makeLink(settings, new URL(origin))).url;
    async function signedIn(means?: Record<string, string>) {
      const browser = visitor(origin);
      await browser.signIn(means ?? (await link()));
      return browser;
    }
    return { origin, link, signedIn };
  }

  return { backend, addConsole };
}
