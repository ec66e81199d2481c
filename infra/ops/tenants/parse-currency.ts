import { OperatorError } from '../../../shared/platform/operator-error.ts';

export function parseCurrency(text: string): string {
  const code = text.toUpperCase();
  if (Intl.supportedValuesOf('currency').includes(code)) return code;
  throw new OperatorError(
    `${JSON.stringify(text)} is not a currency. Give an ISO 4217 code, such as EUR or JPY.`,
    { field: 'currency' },
  );
}
