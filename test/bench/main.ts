import { mkdtempDisposableSync, readdirSync } from 'node:fs';
import { availableParallelism, cpus, loadavg, tmpdir } from 'node:os';
import { basename, join } from 'node:path';
import { Argument, Command, Option } from 'commander';
import { hasOnlyLoopback, isolate } from './harness/isolate.ts';
import { leaveNothing } from './harness/leave-nothing.ts';
import { formatResult } from './report/format-result.ts';
import { writeDocs } from './report/write-docs.ts';
import type { Effort, Scenario } from './scenario.ts';

const FULL: Effort = { size: 'full', warmUpRequests: 10_000, warmUpMs: 32_000, rounds: 7, roundMs: 1000 };
const QUICK: Effort = { size: 'quick', warmUpRequests: 5000, warmUpMs: 8000, rounds: 3, roundMs: 1000 };
const SMOKE: Effort = { size: 'smoke', warmUpRequests: 200, warmUpMs: 400, rounds: 1, roundMs: 200 };

const known = readdirSync(join(import.meta.dirname, 'scenarios')).map((file) => basename(file, '.ts'));
const command = new Command('npm run bench --')
  .addArgument(new Argument('[scenarios...]', 'what to run (default: all)').choices(known))
  .option('--quick', 'fewer and shorter rounds')
  .option('--json', 'print the results as JSON')
  .option('--write', 'put the tables and charts into docs/performance.md')
  .addOption(
    new Option('--smoke', 'only see that each scenario runs with no error').conflicts([
      'quick',
      'json',
      'write',
    ]),
  )
  .addOption(new Option('--prepared').hideHelp())
  .parse();
const options = command.opts<Partial<Record<'quick' | 'smoke' | 'json' | 'write' | 'prepared', true>>>();
if (process.platform !== 'linux')
  command.error('The benchmark reads CPU time from /proc, so it needs Linux.');

const effort = options.smoke ? SMOKE : options.quick ? QUICK : FULL;
const scenarios = new Map<string, Scenario>();
for (const name of command.args.length > 0 ? command.args : known) {
  scenarios.set(name, ((await import(`./scenarios/${name}.ts`)) as { default: Scenario }).default);
}
if (!options.prepared) {
  for (const scenario of scenarios.values()) scenario.prepare?.(effort);
  isolate(['--prepared']);
}
if (!hasOnlyLoopback()) console.error('No network namespace could be made. Telemetry is off all the same.');
leaveNothing();

const machine = `${availableParallelism()} cores of ${cpus()[0]?.model.trim()}, Node ${process.versions.node}`;
const load = loadavg()[0]?.toFixed(1);
const results = [];
for (const [name, scenario] of scenarios) {
  const startedAt = performance.now();
  using folder = mkdtempDisposableSync(join(tmpdir(), `${name}-`));
  const result = await scenario.run(effort, folder.path);
  console.error(`${scenario.title} took ${Math.round((performance.now() - startedAt) / 1000)} s`);
  results.push({ name, ...result });
  const { effort: spent = effort } = result;
  const rounds = spent ? `; medians of ${spent.rounds} rounds of ${spent.roundMs / 1000} s` : '';
  const conditions = `${machine}; load average ${load} before the run${rounds}.`;
  const report = `## ${scenario.title}\n\n${formatResult(result, conditions)}\n`;
  if (!options.json) console.log(options.smoke ? `${name} ran with no error.` : report);
  if (options.write) await writeDocs(name, scenario.title, result, conditions);
}
if (options.json) {
  console.log(JSON.stringify({ machine, isolated: hasOnlyLoopback(), effort, scenarios: results }, null, 2));
}
