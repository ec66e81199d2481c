import type { Logger } from 'pino';
import type { GatewayView } from '../../gateway/start-gateway.ts';
import type { Settings } from '../../shared/config/settings.ts';
import type { Storage } from '../../shared/data/storage.ts';
import type { DataFolder } from '../dev/local/state/data-folder.ts';

/** What the console is given by the process that serves it. */
export interface ConsoleParts {
  readonly storage: Storage;
  readonly gateway: GatewayView;
  readonly logger: Logger;
  /** Set in a local cluster, whose other processes it names. */
  readonly folder: DataFolder | undefined;
  readonly reloadSettings: (() => Promise<Settings>) | undefined;
}
