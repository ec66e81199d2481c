import type { SettingsInput } from '../../../shared/config/settings.ts';
import type { SettingsLayer } from '../../../shared/config/settings-layer.ts';

/**
 * The settings that a local cluster keeps whatever files and variables say. A `.env` written for production must
 * not send migrations and demo data there, nor put a development gateway on the network.
 */
export function pinnedLayers(local: SettingsInput): SettingsLayer[] {
  const pins: [string[], unknown][] = [
    [['environment'], 'development'],
    [['secret'], local.secret],
    [['directory'], local.directory],
    [['clusters'], local.clusters],
    ...Object.entries(local.databases ?? {}).flatMap(([name, { legacy, nodes }]): [string[], unknown][] =>
      legacy ? [] : [[['databases', name, 'nodes'], nodes]],
    ),
    [['redis', 'url'], local.redis?.url],
    [['server', 'host'], '127.0.0.1'],
    [['server', 'opsHost'], '127.0.0.1'],
  ];
  const source = 'the local cluster';
  return pins.flatMap(([path, value]) => [
    { source, path, value: null },
    { source, path, value },
  ]);
}
