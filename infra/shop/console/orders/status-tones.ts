import type { Tone } from '../../../console/ui/badge.ts';

export const statusTones = {
  PENDING: 'warn',
  CONFIRMED: 'good',
  SHIPPED: 'neutral',
  CANCELLED: 'neutral',
  REJECTED: 'bad',
} as const satisfies Record<string, Tone>;
