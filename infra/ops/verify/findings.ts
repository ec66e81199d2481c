import { openOperatorSession, type OperatorSession } from '../operator/operator-session.ts';
import type { BackendSettings } from '../subgraphs/registered-subgraphs.ts';

/** Rows go home first, then what spans shards is mended, and that may bring one more fault to light. */
const ROUNDS = 3;

/** A fault as a check reports it. */
export interface Finding {
  /** One word, such as `placement` or `migrations`. A `DataCheck` may bring its own. */
  readonly kind: string;
  /** Names the place, and is the same each time that the fault is found. */
  readonly message: string;
  /** Left out where a repair could lose data, or has to be decided by a person. */
  readonly mend?: ((operator: () => Promise<OperatorSession>) => Promise<unknown>) | undefined;
}

export type WithOperator = (
  work: (operator: () => Promise<OperatorSession>) => Promise<void>,
) => Promise<void>;

/** Opens the backend only for a repair that asks for it: it may refuse to open until another repair is made. */
export function operatorOnDemand(settings: BackendSettings, tenant: string): WithOperator {
  return async (work) => {
    let session: Promise<OperatorSession> | undefined;
    try {
      await work(() => (session ??= openOperatorSession(settings, tenant)));
    } finally {
      // The repair that asked has reported a failure to open.
      await session?.then((it) => it[Symbol.asyncDispose]()).catch(() => undefined);
    }
  };
}

export interface Fault extends Pick<Finding, 'kind' | 'message'> {
  /** Whether `--repair` would try. */
  readonly repairable: boolean;
}

export interface VerifyReport {
  /** Those that remain. */
  readonly faults: Fault[];
  readonly repaired: Fault[];
}

/** Gives what `find` finds. With `withOperator` it mends that, and a fault counts as repaired once it is no longer found. */
export async function findAndMend(
  find: () => Promise<Finding[]>,
  report: (line: string) => void,
  withOperator?: WithOperator,
): Promise<VerifyReport> {
  const tried = new Map<string, Finding>();
  let findings = await find();
  for (let round = 1; withOperator && round <= ROUNDS; round++) {
    const mendable = findings.filter(({ mend, message }) => mend && !tried.has(message));
    if (mendable.length === 0) break;
    await withOperator(async (operator) => {
      for (const finding of mendable) {
        tried.set(finding.message, finding);
        await finding.mend?.(operator).catch((error: Error) => report(`A repair failed: ${error.message}`));
      }
    });
    findings = await find();
  }
  const faults = findings.map(({ kind, message, mend }) => ({
    kind,
    message,
    repairable: !!mend && !tried.has(message),
  }));
  for (const { message } of findings) tried.delete(message);
  return {
    faults,
    repaired: Array.from(tried.values(), ({ kind, message }) => ({ kind, message, repairable: true })),
  };
}
