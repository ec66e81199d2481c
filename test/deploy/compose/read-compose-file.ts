import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'yaml';
import { runProgram } from '../../../infra/dev/local/system/processes.ts';
import { temporaryFolder } from '../../kit/index.ts';

export interface Service {
  build?: object;
  entrypoint?: string[];
  command?: string[];
  environment?: Record<string, string>;
  volumes?: string[];
  ports?: (string | object)[];
  profiles?: string[];
  stop_signal?: NodeJS.Signals;
  healthcheck?: { test?: string[]; disable?: boolean };
  depends_on?: Record<string, { condition: string }>;
}

/** The services of docker-compose.yml as Compose itself understands them. `config` asks no container engine. */
export async function readComposeFile(): Promise<Record<string, Service>> {
  const noVariables = join(temporaryFolder(), '.env');
  writeFileSync(noVariables, '');
  const text = await runProgram(
    'docker-compose',
    ['--env-file', noVariables, '--profile', 'monitoring', 'config'],
    {
      env: { PATH: process.env.PATH },
    },
  );
  return parse(text.replaceAll('$$', () => '$')).services;
}
