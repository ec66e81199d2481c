/** An unready instance may be draining or just back. A frozen one accepts connections and answers nothing. */
export type InstanceState = 'ready' | 'unready' | 'frozen';

/** What the choice of an instance rests on. Whoever owns the instance keeps it current. */
export interface Candidate {
  readonly state: InstanceState;
  readonly inFlight: number;
}

/** One call that may take several attempts. */
export interface Attempts<Instance, Answer> {
  /** @param failures How many attempts came before this one. */
  send(instance: Instance, failures: number): Promise<Answer>;
  /**
   * Whether to try again after `error`. It may wait before it says so.
   * @param isRepeat Every instance that is left has failed this call already.
   */
  goesOn(error: unknown, failures: number, isRepeat: boolean): boolean | Promise<boolean>;
}

/** Each outweighs all before it, and any number of calls in flight. */
const UNREADY = 2 ** 24;
const TRIED = 2 ** 25;
const FROZEN = 2 ** 26;

/** Spreads calls over the instances of a service, and moves a call that fails on to the next. */
export class Failover<Instance extends Candidate> {
  readonly #instances: readonly Instance[];
  #turn = 0;

  /** @param instances At least one. */
  constructor(instances: readonly Instance[]) {
    this.#instances = instances;
  }

  /** Rejects with the last attempt's error. Only if all instances are frozen is one of those tried, and only first. */
  async call<Answer>(attempts: Attempts<Instance, Answer>): Promise<Answer> {
    const turn = this.#turn++;
    const tried: Instance[] = [];
    let instance = this.#choose(turn, tried);
    while (true) {
      try {
        return await attempts.send(instance, tried.length);
      } catch (error) {
        tried.push(instance);
        instance = this.#choose(turn + tried.length, tried);
        if (instance.state === 'frozen') throw error;
        if (!(await attempts.goesOn(error, tried.length, tried.includes(instance)))) throw error;
      }
    }
  }

  /**
   * The least busy instance, preferring those that the call has not tried, then those that are ready; `turn` breaks
   * ties. An unready one is still worth a try: if it is dead, it refuses at once.
   */
  #choose(turn: number, tried: readonly Instance[]): Instance {
    const instances = this.#instances;
    let best = instances[0] as Instance;
    let bestRank = Infinity;
    for (let step = 0; step < instances.length; step++) {
      const instance = instances[(turn + step) % instances.length] as Instance;
      const { state, inFlight } = instance;
      const health = state === 'ready' ? 0 : state === 'unready' ? UNREADY : FROZEN;
      const rank = inFlight + health + (tried.includes(instance) ? TRIED : 0);
      if (rank < bestRank) {
        best = instance;
        bestRank = rank;
      }
    }
    return best;
  }
}
