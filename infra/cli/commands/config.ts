import { Command } from 'commander';
import { checkSettings, describeMistake } from '../../../shared/config/check-settings.ts';
import { maskSecrets } from '../../../shared/config/mask-secrets.ts';
import { subgraphMistakes } from '../../ops/subgraphs/registered-subgraphs.ts';
import { withShop } from '../../shop/shop.ts';
import { withSettingsOptions, type SettingsOptions } from '../options.ts';
import { findCluster } from '../settings.ts';
import { report } from '../terminal.ts';

function assignments(value: unknown, path: string[] = []): string[] {
  const entries = typeof value === 'object' && value !== null ? Object.entries(value) : [];
  const isPlainList = Array.isArray(value) && value.every((item) => typeof item !== 'object');
  if (entries.length === 0 || isPlainList) return [`${path.join('.')} = ${JSON.stringify(value)}`];
  return entries.flatMap(([key, item]) => assignments(item, [...path, key]));
}

export function configCommand(): Command {
  const config = new Command('config').description('inspect the settings');
  withSettingsOptions(config.command('check'))
    .description('print the effective settings, with secrets masked, and every mistake in them')
    .option('--json', 'print JSON')
    .action((options: SettingsOptions) => {
      const { settings, mistakes } = checkSettings(findCluster(options).sources);
      if (settings) mistakes.push(...subgraphMistakes(withShop(settings)));
      const masked = settings ? maskSecrets(settings) : null;
      if (options.json) {
        const listed = mistakes.map(({ key, source = null, message }) => ({ key, source, message }));
        console.log(JSON.stringify({ settings: masked, mistakes: listed }, null, 2));
      } else if (masked) {
        console.log(assignments(masked).join('\n'));
      }
      for (const mistake of mistakes) report(describeMistake(mistake));
      if (mistakes.length > 0) process.exitCode = 1;
    });
  return config;
}
