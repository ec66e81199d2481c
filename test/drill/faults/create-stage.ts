import { setTimeout as sleep } from 'node:timers/promises';
import { limits } from '../check/limits.ts';
import type { FaultSpell, History } from '../history.ts';
import { storedTopology } from '../stored-state.ts';
import type { Gateways } from '../workload/gateways.ts';
import type { Stage } from './fault.ts';
import type { ProcessWatch } from './process-watch.ts';

/** A breaker that has opened stays so for a second after its subgraph is healthy. */
const LINGER_MS = 1000;
/** Longer than the bound on staleness, so that the strict bound is tested between any two faults. */
const CALM_MS = 1500;

interface Parts extends Omit<Stage, 'inject'> {
  history: History;
  gateways: Gateways;
  watch: ProcessWatch;
  progress: (line: string) => void;
}

export function createStage({ history, gateways, watch, progress, ...stage }: Parts): Stage {
  return {
    ...stage,
    async inject(...faults) {
      const runs = faults.map(async ({ name, target, outage, run }) => {
        const times = { from: performance.now(), until: Infinity, outageUntil: Infinity };
        const spell: FaultSpell = { name, target, outage, ...times, paired: faults.length > 1 };
        const count = history.faults.push(spell);
        progress(
          `${Math.round(spell.from / 1000)} s, ${history.operations.length} operations, fault ${count}: ${name} ${target}`,
        );
        const stopsGateway = outage.gateway !== undefined && !outage.service;
        if (stopsGateway) gateways.out = outage.gateway;
        await run(faults.length === 1);
        if (stopsGateway) gateways.out = undefined;
        return spell;
      });
      const spells = await Promise.all(runs);
      const mendedAt = performance.now();
      await Promise.all(faults.map(({ afterwards }) => afterwards?.()));
      await watch.awaitHealth(faults.map(({ name, target }) => `${name} ${target}`).join(' and '));
      for (const spell of spells) {
        spell.until = performance.now() + LINGER_MS;
        spell.outageUntil = Math.min(spell.until, mendedAt + limits.recoveryMs);
      }
      const topology = await storedTopology(stage.cluster).catch(() => undefined);
      if (topology && topology.join() !== history.topologies.at(-1)?.join())
        history.topologies.push(topology);
      await sleep(LINGER_MS + CALM_MS);
    },
  };
}
