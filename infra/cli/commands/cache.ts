import { Command } from 'commander';
import { withTenantOptions, type TenantOptions } from '../options.ts';
import { commandSettings } from '../settings.ts';
import { print } from '../terminal.ts';

export function cacheCommand(): Command {
  const warm = withTenantOptions(new Command('warm'))
    .description('fill Redis with what most clients ask for first')
    .action(async (options: TenantOptions) => {
      const settings = commandSettings(options);
      const { warmCache } = await import('../../ops/operator/cache.ts');
      const warmed = await warmCache(settings, options.tenant);
      print(options, { warmed }, `Warmed the cache of ${warmed.join(', ')}.`);
    });
  const invalidate = withTenantOptions(new Command('invalidate'))
    .description('make every process read anew, after a change that ran with triggers off')
    .action(async (options: TenantOptions) => {
      const settings = commandSettings(options);
      const { invalidateCache } = await import('../../ops/operator/cache.ts');
      const invalidated = await invalidateCache(settings, options.tenant);
      print(options, { invalidated }, `Invalidated the cache of ${invalidated.join(', ')}.`);
    });
  return new Command('cache')
    .description('warm or invalidate the cache')
    .addCommand(warm)
    .addCommand(invalidate);
}
