import { dirname } from 'node:path';
import { anchorPaths } from './anchor-paths.ts';
import { explainIssue } from './explain-issue.ts';
import { gatherLayers, type SettingsSources } from './gather-layers.ts';
import { mergeLayers } from './merge-layers.ts';
import { databaseMistakes } from './named-databases.ts';
import { productionMistakes } from './production-mistakes.ts';
import type { SettingsLayer, SettingsMistake } from './settings-layer.ts';
import { settingsSchema, type Settings } from './settings.ts';
import { tlsMistakes } from './tls-mistakes.ts';

export interface SettingsCheck {
  /** Absent if the schema refuses them. */
  settings?: Settings;
  /** The layers merged, with no defaults. */
  input: Record<string, unknown>;
  mistakes: SettingsMistake[];
}

function touches(layer: SettingsLayer, path: PropertyKey[]): boolean {
  let { value } = layer;
  return path.every((key, depth) => {
    if (depth < layer.path.length) return layer.path[depth] === key;
    value = (value as Record<PropertyKey, unknown> | null | undefined)?.[key];
    return value !== undefined;
  });
}

/** Applies all layers and finds every mistake in them, each with the source that made it. */
export function checkSettings(sources: SettingsSources, { needsSecret = true } = {}): SettingsCheck {
  const { layers, mistakes } = gatherLayers(sources);
  const input = mergeLayers(layers);
  const sourceOf = (path: PropertyKey[]): string | undefined =>
    layers.findLast((layer) => touches(layer, path))?.source;
  const { configFile } = sources;
  anchorPaths(input, (path) =>
    configFile && sourceOf(path)?.startsWith(configFile) ? dirname(configFile) : '.',
  );
  const { data, error } = settingsSchema.safeParse(input, { reportInput: true });

  const found = data ? [...tlsMistakes(data), ...databaseMistakes(data)] : error.issues.flatMap(explainIssue);
  for (const { path, message } of found) {
    mistakes.push({ key: path.join('.'), source: sourceOf(path), message });
  }
  for (const mistake of productionMistakes(input, needsSecret)) {
    if (!mistakes.some(({ key }) => key === mistake.key))
      mistakes.push({ ...mistake, source: sourceOf([mistake.key]) });
  }
  return { settings: data, input, mistakes };
}
