/** The rows that go from one shard to another: those with `user_id mod from = source` and `user_id mod to = target`. */
export interface Stream {
  readonly source: number;
  readonly target: number;
}

const gcd = (a: number, b: number): number => (b === 0 ? a : gcd(b, a % b));

/** Every pair of shards between which some user moves. Two residues fit one number only if they agree modulo the gcd. */
export function streamsBetween({ from, to }: { readonly from: number; readonly to: number }): Stream[] {
  const streams: Stream[] = [];
  for (let source = 0; source < from; source++) {
    for (let target = source % gcd(from, to); target < to; target += gcd(from, to)) {
      if (target !== source) streams.push({ source, target });
    }
  }
  return streams;
}
