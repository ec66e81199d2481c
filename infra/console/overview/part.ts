import type { Tone } from '../ui/badge.ts';

/** One box of the picture: a process, a node or a cache. */
export interface Part {
  readonly name: string;
  readonly tone: Tone;
  readonly state: string;
  /** What is wrong and what follows from it, as sentences. */
  readonly problem?: string | undefined;
}
