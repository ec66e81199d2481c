import { z } from 'zod';
import { gatewaySettings } from './gateway-settings.ts';
import { serverSettings } from './server-settings.ts';
import { storageSettings } from './storage-settings.ts';
import { subgraphSettings } from './subgraph-settings.ts';

/** Every setting, with its default and its description. */
export const settingsSchema = z.strictObject({
  environment: z.enum(['development', 'production']).default('production').describe('Selects defaults.'),
  secret: z
    .string()
    .min(32)
    .optional()
    .describe('Every signing key is derived from it. The same in all processes.'),
  previousSecrets: z
    .array(z.string().min(32))
    .default([])
    .describe('Other secrets whose access and consistency tokens are accepted, while `secret` is rotated.'),
  ...subgraphSettings,
  ...serverSettings,
  ...storageSettings,
  ...gatewaySettings,
});

export type Settings = z.output<typeof settingsSchema>;
export type SettingsInput = z.input<typeof settingsSchema>;
