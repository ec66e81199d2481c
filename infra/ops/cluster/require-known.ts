import { didYouMean } from '../../../shared/platform/did-you-mean.ts';
import { OperatorError } from '../../../shared/platform/operator-error.ts';

/** @param kind `feature switch` */
export function requireKnown(kind: string, name: string, known: readonly string[]): void {
  if (known.includes(name)) return;
  const hint = didYouMean(name, [...known]) ?? `Known: ${known.join(', ') || 'none'}.`;
  throw new OperatorError(`There is no ${kind} ${JSON.stringify(name)}. ${hint}`);
}
