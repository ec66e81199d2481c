import type { Settings } from '../../shared/config/settings.ts';
import type { ConsoleParts } from './console-parts.ts';

/** Gives the settings, read again whenever the topology has changed: a reshard adds shards to them. */
export function currentSettings({ storage, reloadSettings, logger }: ConsoleParts): () => Promise<Settings> {
  let known: { topologies: string; settings: Promise<Settings> } | undefined;
  const read = async (): Promise<Settings> => {
    try {
      return (await reloadSettings?.()) ?? storage.settings;
    } catch (err) {
      logger.warn({ err }, 'The console cannot read the settings again');
      return storage.settings;
    }
  };
  return () => {
    const topologies = JSON.stringify(storage.directory.snapshot?.topologies ?? {});
    if (known?.topologies !== topologies) known = { topologies, settings: read() };
    return known.settings;
  };
}
