import type { Settings } from '../../../shared/config/settings.ts';
import { OperatorError } from '../../../shared/platform/operator-error.ts';
import { isBuiltIn } from './is-built-in.ts';

/** For a command that works on the tables or the API of built-in subgraphs. */
export function requireBuiltIn(settings: Settings, command: string, ...names: string[]): void {
  const absent = names.find((name) => !isBuiltIn(settings, name));
  if (absent === undefined) return;
  const fate = settings.subgraphs[absent]?.enabled ? 'replaces' : 'leaves out';
  throw new OperatorError(
    `"${command}" needs the built-in ${absent} subgraph, which the setting subgraphs.${absent} ${fate}.`,
  );
}
