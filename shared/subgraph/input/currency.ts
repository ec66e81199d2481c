import { z } from 'zod';
import { fields } from './fields.ts';

/** An exact decimal amount, with the ISO 4217 code of its currency. */
export interface Money {
  readonly amount: string;
  readonly currency: string;
}

const MAX_WHOLE_DIGITS = 15;

/** Exact amounts in one currency. They are decimal strings, and never pass through a float. */
export class Currency {
  static readonly #known = new Map<string, Currency>();
  readonly code: string;
  readonly decimals: number;
  /** For `parseInput`: an amount that is not negative, and no finer than the currency. */
  readonly amount: z.ZodType<string>;

  /** @param code An ISO 4217 code. */
  static of(code: string): Currency {
    let currency = Currency.#known.get(code);
    if (!currency) Currency.#known.set(code, (currency = new Currency(code)));
    return currency;
  }

  private constructor(code: string) {
    const decimals =
      new Intl.NumberFormat('en', { style: 'currency', currency: code }).resolvedOptions()
        .maximumFractionDigits ?? 2;
    this.code = code;
    this.decimals = decimals;
    this.amount = fields
      .decimal()
      .refine((text) => !text.startsWith('-'), 'must not be negative')
      .refine(
        (text) => (text.split('.')[1]?.length ?? 0) <= decimals,
        `must have at most ${decimals} decimals in ${code}`,
      )
      .refine(
        (text) => (text.split('.')[0]?.length ?? 0) <= MAX_WHOLE_DIGITS,
        `must be less than 10^${MAX_WHOLE_DIGITS}`,
      )
      .transform((text) => this.money(text).amount);
  }

  /** With the currency's decimals. An amount that was stored finer than that is shown whole, never rounded. */
  money(amount: string): Money {
    const [whole, part = ''] = amount.split('.');
    const decimals = part.replace(/0+$/, '').padEnd(this.decimals, '0');
    return { amount: decimals ? `${whole}.${decimals}` : `${whole}`, currency: this.code };
  }

  /** The sum of each price times its quantity. */
  total(lines: readonly { readonly unitPrice: string; readonly quantity: number }[]): string {
    const scale = Math.max(1, ...lines.map(({ unitPrice }) => unitPrice.split('.')[1]?.length ?? 0));
    let sum = 0n;
    for (const { unitPrice, quantity } of lines) {
      const [whole, part = ''] = unitPrice.split('.');
      sum += BigInt(whole + part.padEnd(scale, '0')) * BigInt(quantity);
    }
    const digits = sum.toString().padStart(scale + 1, '0');
    return this.money(`${digits.slice(0, -scale)}.${digits.slice(-scale)}`).amount;
  }
}
