import type { Settings } from '../../../shared/config/settings.ts';
import { asOperator } from '../operator/as-operator.ts';
import type { OperatorSession } from '../operator/open-operator-session.ts';

export type WithOperator = (
  work: (operator: () => Promise<OperatorSession>) => Promise<void>,
) => Promise<void>;

/** Opens the backend only for a repair that asks for it: it may refuse to open until another repair is made. */
export function operatorOnDemand(settings: Settings, tenant: string): WithOperator {
  return async (work) => {
    let finish = (): void => {};
    const finished = new Promise<void>((resolve) => (finish = resolve));
    let session: Promise<OperatorSession> | undefined;
    let closed: Promise<void> | undefined;
    const open = (): Promise<OperatorSession> =>
      new Promise((resolve, reject) => {
        closed = asOperator(settings, tenant, (opened) => {
          resolve(opened);
          return finished;
        }).catch(reject);
      });
    try {
      await work(() => (session ??= open()));
    } finally {
      finish();
      await closed;
    }
  };
}
