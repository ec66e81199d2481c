// A program, since only a new process loads changed modules. It does all that can fail before `dev` replaces a
// server: loading, composing and migrating. It is sent settings, and answers with `TrialMessage`s.
import { once } from 'node:events';
import { pino } from 'pino';
import { settingsSchema } from '../../../shared/config/settings.ts';
import { OperatorError } from '../../../shared/platform/operator-error.ts';
import { refreshTypes } from '../../dev/codegen/types-file.ts';
import { rehearseMigrations } from '../../dev/rehearse-migrations.ts';
import type { TrialMessage } from '../../dev/reloader.ts';
import { traceSources } from '../../dev/trace-sources.ts';
import { migrate, planMigrations } from '../../ops/migrate/migrate.ts';
import { requireUsableSchemas } from '../../ops/migrate/require-usable-schemas.ts';
import { openBackend } from '../../ops/operator/open-backend.ts';
import { composeRegistered } from '../../ops/subgraphs/compose-registered.ts';
import { describeLoadFailure } from '../../ops/subgraphs/load-services.ts';
import type { BackendSettings } from '../../ops/subgraphs/registered-subgraphs.ts';
import { withShop } from '../../shop/shop.ts';

const send = (message: TrialMessage): void => void process.send?.(message);

async function applyNewMigrations(settings: BackendSettings): Promise<void> {
  const pending = (await planMigrations(settings)).steps.flatMap(({ migrations }) => migrations);
  // `migrate create` has only just written it, and nobody has read it.
  const held = pending.find((name) => name.endsWith('-breaking'));
  if (held)
    throw new OperatorError(
      `${held} may destroy data, so saving does not run it. "shardweave migrate" does, and so does the next start of dev.`,
    );
  if (pending.length > 0) await rehearseMigrations(settings);
  // It also guards the table of a new entity. With nothing pending, a shard that is down or moving is no obstacle.
  await migrate(settings, (line) => send({ line })).catch((error: unknown) => {
    if (pending.length > 0) throw error;
  });
}

async function trial(settings: BackendSettings): Promise<void> {
  // The types are most needed while the code does not yet fit its schema.
  await traceSources(settings, (path, stamp) => send({ path, stamp })).finally(() =>
    refreshTypes(settings, (line) => send({ line })),
  );
  await composeRegistered(settings);
  const { storage, host } = await openBackend(settings, pino({ level: 'silent' }));
  await applyNewMigrations(settings);
  await requireUsableSchemas(settings, storage, [...host.subgraphs.keys()]).catch((error: unknown) => {
    if (!(error instanceof OperatorError)) throw error;
    throw new OperatorError(
      `${error.message}\nA migration that has run never runs again, even if it is edited.`,
    );
  });
}

process.on('disconnect', () => process.exit());
const [input] = (await once(process, 'message')) as [unknown];
try {
  await trial(withShop(settingsSchema.parse(input)));
  send({ problem: null });
} catch (error) {
  send({ problem: describeLoadFailure(error) });
}
