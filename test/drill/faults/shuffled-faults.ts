import { catalogue } from './catalogue.ts';
import type { Fault, Schedule } from './fault.ts';

const partsOf = ({ parts, target }: Fault) => parts ?? [target];

/**
 * Injects `count` faults, `atOnce` at a time. They are dealt like cards, so none comes twice before each has come once.
 * One that needs a part that its partner controls goes back into the deck, and after a few of those the partner runs alone.
 */
export function shuffledFaults(count: number, names = Object.keys(catalogue), atOnce = 1): Schedule {
  return async (stage) => {
    let kinds = names;
    let deck: string[] = [];
    let hand: Fault[] = [];
    let clashes = 0;
    for (let injected = 0; injected < count && !stage.signal.aborted;) {
      if (kinds.length === 0) throw new Error(`This cluster has no part for ${names.join(', ')}.`);
      if (deck.length === 0) deck = [...kinds];
      const name = deck.splice(stage.random.below(deck.length), 1)[0]!;
      const fault = await catalogue[name]!(stage);
      if (!fault) {
        kinds = kinds.filter((kind) => kind !== name);
        continue;
      }
      const taken = hand.flatMap(partsOf);
      if (!partsOf({ name, ...fault }).some((part) => taken.includes(part))) hand.push({ name, ...fault });
      else [deck, clashes] = [[...deck, name], clashes + 1];
      if (hand.length < Math.min(atOnce, count - injected) && clashes < 10) continue;
      await stage.inject(...hand);
      [injected, hand, clashes] = [injected + hand.length, [], 0];
    }
  };
}
