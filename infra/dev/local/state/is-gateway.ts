import type { ProcessState } from './cluster-state.ts';

export function isGateway({ serves }: ProcessState): boolean {
  return serves === 'gateway' || serves === 'all';
}
