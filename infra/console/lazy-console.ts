import { randomUUID } from 'node:crypto';
import { sendJson } from '../../shared/platform/http/body.ts';
import type { ConsoleHandler } from '../../shared/platform/http/ops-server.ts';
import type { ConsoleOptions } from './create-console.ts';

/** Until somebody opens the console, this file is all of it that a process has loaded. */
export function lazyConsole(options: ConsoleOptions): ConsoleHandler {
  const instance = randomUUID();
  let loaded: Promise<ConsoleHandler> | undefined;
  return async (req, res) => {
    // `dev` asks at every start, to make its link.
    if (req.url === '/console/instance') return sendJson(res, 200, { instance });
    loaded ??= import('./create-console.ts').then(({ createConsole }) => createConsole(options, instance));
    const handle = await loaded;
    await handle(req, res);
  };
}
