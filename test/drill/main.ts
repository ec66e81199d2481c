import { writeFileSync } from 'node:fs';
import { Command, Option } from 'commander';
import { wholeNumber } from '../../infra/cli/options.ts';
import { stopSignal } from '../../infra/cli/terminal.ts';
import { catalogue, NAPS } from './faults/catalogue.ts';
import { shuffledFaults } from './faults/shuffled-faults.ts';
import { formatSummary } from './format-summary.ts';
import { runDrill, startDrillCluster } from './run-drill.ts';
import { summarize } from './summarize.ts';

const names = Object.keys(catalogue);
const options = new Command('npm run drill --')
  .description('run clients against a throw-away cluster under faults, and check what they saw')
  .option('--operations <n>', 'make at least this many requests', wholeNumber(1, 1_000_000), 10_000)
  .option('--faults <n>', 'inject this many faults', wholeNumber(0, 1000), names.length)
  .option('--seed <n>', 'decides the requests and the faults', wholeNumber(0, 2 ** 32), 1)
  .addOption(new Option('--only <faults...>', 'inject no other kinds').choices(names))
  .option('--at-once <n>', 'faults at the same time', wholeNumber(1, 2), 1)
  .option('--cloned', 'make all servers from one initdb')
  .option('--clients <n>', 'concurrent clients', wholeNumber(3, 200), 12)
  .option('--shards <n>', 'shards, each of three nodes', wholeNumber(1, 8), 2)
  .option('--no-split', 'run the subgraphs inside their gateways')
  .option('--minutes <n>', 'give up after this long', wholeNumber(1, 1000), 60)
  .option('--history <file>', 'write every request and fault there, as JSON')
  .option('--json', 'print the result as JSON')
  .parse()
  .opts<
    Record<'operations' | 'faults' | 'atOnce' | 'seed' | 'clients' | 'shards' | 'minutes', number> & {
      only?: string[];
      split: boolean;
      cloned?: true;
      history?: string;
      json?: true;
    }
  >();

const { signal } = stopSignal();
const progress = (line: string) => console.error(line);
progress('Starting a cluster');
const cluster = await startDrillCluster({
  ...options,
  flags: (options.only ?? names).includes('slow-job') ? NAPS : [],
});
try {
  const schedule = shuffledFaults(options.faults, options.only, options.atOnce);
  const result = await runDrill(cluster, {
    ...options,
    schedule,
    timeoutMs: options.minutes * 60_000,
    signal,
    progress,
  });
  if (options.history)
    writeFileSync(options.history, JSON.stringify({ ...result.history, log: cluster.dev.output.stderr }));
  const summary = summarize(result);
  console.log(
    options.json ? JSON.stringify({ seed: options.seed, ...summary }, null, 2) : formatSummary(summary),
  );
  process.exitCode = summary.complete && summary.violations.length === 0 ? 0 : 1;
} finally {
  await cluster.stop();
}
