import type { FaultSpell, History, Operation, Spell } from '../history.ts';
import { limits } from './limits.ts';

const overlaps = ({ sentAt, answeredAt }: Operation, from: number, until: number) =>
  sentAt <= until && answeredAt >= from;

/** Relates requests to the faults that were on while they ran. */
export class Circumstances {
  readonly #history: History;

  constructor(history: History) {
    this.#history = history;
  }

  faultsDuring(operation: Operation): FaultSpell[] {
    return this.#history.faults.filter(({ from, until }) => overlaps(operation, from, until));
  }

  underTwoFaults(operation: Operation) {
    return this.faultsDuring(operation).some(({ paired }) => paired);
  }

  /** A stall makes nodes miss their probes, and they stay out until the next. */
  stallsDuring(operation: Operation): Spell[] {
    return this.#history.stalls.filter(({ from, until }) =>
      overlaps(operation, from, until + limits.staleMs),
    );
  }

  /** During a reshard, a user's shard is that of any topology. */
  mayLiveOn(owner: string | undefined, shard: string | undefined) {
    if (shard === undefined) return false;
    if (owner === undefined || owner === '*') return true;
    return this.#history.topologies.some(
      (shards) => shards[Number(BigInt(owner) % BigInt(shards.length))] === shard,
    );
  }

  /** The faults that took away something that the request needed. */
  hindrances(operation: Operation): FaultSpell[] {
    const { gateway, means, needs, sentAt, answeredAt } = operation;
    const { reads = [], writes = [] } = needs;
    return this.#history.faults.filter(({ from, outageUntil, outage }) => {
      if (!overlaps(operation, from, outageUntil)) return false;
      const anyOn = (owners: string[], shard?: string) =>
        owners.some((owner) => this.mayLiveOn(owner, shard));
      return (
        (outage.gateway === gateway && (!outage.service || needs.services.includes(outage.service))) ||
        (outage.directory && needs.directory) ||
        (needs.services.includes('products') && anyOn([...reads, ...writes], outage.productsOf)) ||
        (outage.writes && writes.length > 0) ||
        anyOn(writes, outage.primaryOf ?? outage.commitsOf) ||
        // Replicas go on serving, and may turn away only a caller whose own write they lack.
        ((outage.wholeShard || means !== 'none') && anyOn(reads, outage.primaryOf)) ||
        (outage.holdsLocks && writes.length > 0 && answeredAt - sentAt >= limits.staleMs)
      );
    });
  }

  /** For each owner, the time before which everyone's acknowledged writes must show in this read. */
  horizon(read: Operation): (owner: string | undefined) => number {
    const faults = this.faultsDuring(read);
    const bound = faults.length > 0 ? limits.staleUnderFaultMs : limits.staleMs;
    const headless = faults.filter(
      ({ outage, outageUntil }) => outage.primaryOf && read.sentAt <= outageUntil,
    );
    if (headless.length === 0) return () => read.sentAt - bound;
    return (owner) => {
      const down = headless.filter(({ outage }) => this.mayLiveOn(owner, outage.primaryOf));
      return Math.min(read.sentAt, ...down.map(({ from }) => from)) - bound;
    };
  }

  /** When the jobs of a mutation must be done: by its answer, unless something held them up. */
  jobsDoneAt(operation: Operation) {
    const { sentAt, answeredAt } = operation;
    const prompt = answeredAt - sentAt < limits.inlineJobMs && this.stallsDuring(operation).length === 0;
    if (prompt && this.hindrances(operation).length === 0 && !this.underTwoFaults(operation))
      return answeredAt;
    // Each later fault that takes something away may hold them up anew.
    let doneAt = answeredAt + limits.settleMs;
    for (const { from, until, outage } of this.#history.faults) {
      if (from < doneAt && Object.keys(outage).length > 0) doneAt = Math.max(doneAt, until + limits.settleMs);
    }
    return doneAt;
  }
}
