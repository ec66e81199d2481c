import type { ConsoleParts } from '../../console-parts.ts';
import { askPeer } from '../ask-peer.ts';
import { findPeers } from '../find-peers.ts';
import { totals, type Reading, type Totals } from './totals.ts';

function parseMetrics(text: string): Reading[] {
  return Array.from(
    text.matchAll(/^(shardweave_\w+)\{(.*)\} (\S+)$/gm),
    ([, name = '', labels = '', value]) => ({
      name,
      labels: Object.fromEntries(
        Array.from(labels.matchAll(/(\w+)="([^"]*)"/g), ([, key = '', label = '']) => [key, label]),
      ),
      value: Number(value),
    }),
  );
}

function ownReadings({ gateway, storage }: ConsoleParts): Reading[] {
  return [
    ...gateway
      .metrics()
      .flatMap(({ name, samples }) =>
        samples.map(([labels, value, suffix = '']) => ({ name: name + suffix, labels, value })),
      ),
    ...Object.entries(storage.reader.loads).map(([source, value]) => ({
      name: 'shardweave_loads_total',
      labels: { source },
      value,
    })),
  ];
}

/** The totals of this process, and of every other whose operations port is known and answers, by name. */
export async function readProcesses(parts: ConsoleParts): Promise<Map<string, Totals>> {
  const { ownName, peers } = findPeers(parts);
  const read = new Map([[ownName, totals(ownReadings(parts))]]);
  await Promise.all(
    peers.map(async ({ name, opsUrl }) => {
      const text = opsUrl && (await askPeer(`${opsUrl}/metrics`));
      if (text) read.set(name, totals(parseMetrics(text)));
    }),
  );
  return read;
}
