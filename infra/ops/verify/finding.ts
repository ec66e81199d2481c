import type { OperatorSession } from '../operator/open-operator-session.ts';

export interface Finding {
  readonly kind:
    | 'unreachable'
    | 'topology'
    | 'migrations'
    | 'placement'
    | 'leftover'
    | 'directory'
    | 'order'
    | 'reservation'
    | 'job';
  /** Names the place, and is the same each time that the fault is found. */
  readonly message: string;
  /** Left out where a repair could lose data, or has to be decided by a person. */
  readonly mend?: ((operator: () => Promise<OperatorSession>) => Promise<unknown>) | undefined;
}
