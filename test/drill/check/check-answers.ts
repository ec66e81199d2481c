import type { Operation, Violation } from '../history.ts';
import type { Circumstances } from './circumstances.ts';
import { describeOperation } from './describe-operation.ts';
import { limits } from './limits.ts';

const OUTAGE_CODES = ['UNAVAILABLE', 'NO_ANSWER'];
const NEARBY_MS = 15_000;

const duration = ({ sentAt, answeredAt }: Operation) => answeredAt - sentAt;

/** Failure stays local: only what needs a faulty part fails, with UNAVAILABLE and in time. */
export function* checkAnswers(operations: Operation[], circumstances: Circumstances): Generator<Violation> {
  const calm = new Set(operations.filter((operation) => circumstances.faultsDuring(operation).length === 0));
  /** On a busy machine a request may take as much longer as the slowest did, at about that time, with no fault on. */
  const isLate = (slow: Operation) =>
    duration(slow) > limits.answerMs &&
    ![...calm].some(
      (other) =>
        Math.abs(other.sentAt - slow.sentAt) < NEARBY_MS &&
        duration(slow) <= limits.answerMs + duration(other),
    );

  for (const operation of operations) {
    const { outcome, code = '', message, gateway } = operation;
    if (outcome === 'answered' && duration(operation) <= limits.answerMs) continue;
    const violation = (rule: Violation['rule']) => ({
      rule,
      detail: `${describeOperation(operation, circumstances)}: ${outcome} ${code} ${message ?? ''}`.trim(),
    });
    const hindrances = circumstances.hindrances(operation);
    const gatewayIsDown = hindrances.some(({ outage }) => outage.gateway === gateway && !outage.service);
    if (outcome !== 'answered' && !OUTAGE_CODES.includes(code)) yield violation('unexpected error');
    else if (gatewayIsDown || circumstances.stallsDuring(operation).length > 0) continue;
    // Two faults can take away what neither does alone, and each can use up a deadline.
    else if (code !== 'NO_ANSWER' && circumstances.underTwoFaults(operation)) continue;
    else if (code === 'NO_ANSWER' || (outcome !== 'answered' && hindrances.length === 0))
      yield violation('failure spread');
    else if (isLate(operation)) yield violation('too slow');
  }
}
