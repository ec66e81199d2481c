import { Command, InvalidArgumentError } from 'commander';
import type { Settings } from '../../../shared/config/settings.ts';
import { OperatorError } from '../../../shared/platform/operator-error.ts';
import { makeLink } from '../../console/session/sign-in-links.ts';
import { isGateway } from '../../dev/local/folder/data-folder.ts';
import { withSettingsOptions, type SettingsOptions } from '../options.ts';
import { commandSettings, findCluster } from '../settings.ts';
import { print } from '../terminal.ts';

function httpUrl(text: string): URL {
  const url = URL.parse(text);
  if (url && /^https?:$/.test(url.protocol)) return url;
  throw new InvalidArgumentError('Give a URL such as http://127.0.0.1:9464.');
}

function ownOpsUrl(options: SettingsOptions, { server }: Settings): URL {
  const port = findCluster(options).folder?.readState().processes.find(isGateway)?.opsPort ?? server.opsPort;
  if (!port)
    throw new OperatorError('The console is on the operations port. Set server.opsPort, or give --url.');
  const host = ['0.0.0.0', '::'].includes(server.opsHost) ? '127.0.0.1' : server.opsHost;
  return new URL(`http://${host.includes(':') ? `[${host}]` : host}:${port}`);
}

export function consoleCommand(): Command {
  return withSettingsOptions(new Command('console'))
    .description('print a link that signs in to the console once')
    .option('--url <url>', "a gateway's operations port (default: the one on this machine)", httpUrl)
    .option('--json', 'print JSON')
    .action(async (options: SettingsOptions & { url?: URL }) => {
      const settings = commandSettings(options);
      const link = await makeLink(settings, options.url ?? ownOpsUrl(options, settings));
      print(options, link, link.url);
    });
}
