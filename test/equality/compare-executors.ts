import { isDeepStrictEqual } from 'node:util';
import { Supergraph } from '@apollo/federation-internals';
import { parse, validate, type FormattedExecutionResult, type GraphQLFormattedError } from 'graphql';
import { pino } from 'pino';
import { expect } from 'vitest';
import { createFederation, createStockGateway } from '../../gateway/execution/federation.ts';
import { createFaultySubgraphs, type Trial } from './faulty-subgraphs.ts';
import { generateOperation } from './generate-operation.ts';
import { loadExecutor } from './load-executor.ts';
import { Random } from './random.ts';
import { runOnOneServer } from './run-on-one-server.ts';
import { createWorld } from './world.ts';

type Variables = Record<string, unknown>;

const FAULT_RATES = [0, 0.02, 0.06];
const logger = pino({ level: 'silent' });

/** Runs generated operations on both executors, at each fault rate, and fails at the first difference. */
export async function compareExecutors(supergraphSdl: string, seed: string, operations: number) {
  const supergraph = Supergraph.build(supergraphSdl);
  const api = supergraph.apiSchema().toGraphQLJSSchema();
  const world = createWorld(supergraph.schema.toGraphQLJSSchema());
  const fetchSubgraph = createFaultySubgraphs(supergraph, world);
  const seen = {
    runs: 0,
    withErrors: 0,
    withRepeats: 0,
    misplacedByStock: 0,
    onlyStockWrong: 0,
    misplanned: 0,
    unplannable: 0,
    fallbacks: 0,
  };

  const ours = createFederation({ supergraphSdl, logger, fetchSubgraph, onFallback: () => seen.fallbacks++ });
  const stock = createStockGateway({
    supergraphSdl,
    logger,
    buildService: ({ name }) => ({
      process: ({ request: { query = '', variables }, context }) =>
        fetchSubgraph(name, { query, variables }, 'query', context as Trial),
    }),
  });
  const runOurs = await loadExecutor(ours);
  const runStock = await loadExecutor(stock);

  async function runBoth(source: string, variables: Variables, faultRate: number, label: string) {
    const ourTrial: Trial = { seed: label, faultRate, calls: [], writes: [] };
    const stockTrial: Trial = { ...ourTrial, hideInterfaceNames: true, calls: [], writes: [] };
    const actual = await runOurs(source, variables, ourTrial).catch(() => undefined);
    // The stock gateway has the same planner, and no limit on its time.
    if (actual?.errors?.[0]?.extensions?.code === 'LIMIT_EXCEEDED') return undefined;
    const expected = await runStock(source, variables, stockTrial).catch(() => undefined);
    const about = `${label}\n${source}\n${JSON.stringify(variables)}\n`;
    if (!expected) expect(actual?.data, about).toBeUndefined();
    return expected && { actual: actual!, expected, ourTrial, stockTrial, about };
  }

  async function compare(source: string, variables: Variables, label: string) {
    const truth = runOnOneServer(api, world, source, variables);
    for (const faultRate of FAULT_RATES) {
      const both = await runBoth(source, variables, faultRate, `${label}/${faultRate}`);
      if (!both) return void seen.unplannable++;
      const { actual, expected, ourTrial, stockTrial, about } = both;
      if (faultRate === 0) {
        const isRight = isDeepStrictEqual(actual.data, truth.data);
        if (isRight) expect(JSON.stringify(actual.data), about).toBe(JSON.stringify(truth.data));
        else seen.misplanned++;
        // An oracle that is wrong with no fault at all can settle nothing more.
        if (isRight && !isDeepStrictEqual(expected.data, truth.data)) return void seen.onlyStockWrong++;
      }
      expect(actual.data, about).toEqual(expected.data);
      expect(ourTrial.writes, about).toEqual(stockTrial.writes);
      expect(callsOf(ourTrial, false), about).toEqual(callsOf(stockTrial, true));
      if (expected.extensions) expect(actual.extensions, about).toHaveProperty('valueCompletion');

      const misplaced = ({ path = [], extensions }: GraphQLFormattedError) => {
        const there = truth.entities.get(path.slice(0, path.length - Number(extensions?.depth)).join());
        return extensions?.entity !== undefined && there !== undefined && there !== extensions.entity;
      };
      expect(actual.errors?.filter(misplaced) ?? [], about).toEqual([]);
      // The stock executor counts entities that it did not send, and so can blame a neighbour in the list.
      const withPaths = !expected.errors?.some(misplaced);
      expect(errorsOf(actual, withPaths), about).toEqual(errorsOf(expected, withPaths));

      seen.runs++;
      if (expected.errors) seen.withErrors++;
      if (!withPaths) seen.misplacedByStock++;
      if (callsOf(stockTrial, false).join() !== callsOf(ourTrial, false).join()) seen.withRepeats++;
    }
  }

  for (let done = 0, attempt = 0; done < operations; attempt++) {
    const { source, variables } = generateOperation(api, new Random(seed, attempt));
    if (source.length > 1200 || validate(api, parse(source)).length > 0) continue;
    // Twice, so that one compiled operation meets different conditions.
    for (const turn of [1, 2]) await compare(source, variables(), `${seed}/${attempt}/${turn}`);
    done++;
  }
  await Promise.all([ours.stop(), stock.stop()]);
  return seen;
}

function callsOf({ calls }: Trial, withoutRepeats: boolean) {
  return calls
    .map(({ representations, ...call }) => {
      const sent = representations.map((representation) => JSON.stringify(representation));
      return JSON.stringify(call) + (withoutRepeats ? [...new Set(sent)] : sent).join();
    })
    .sort();
}

/** A subgraph that is down gives one error with no path in the stock executor, and one for each field in ours. */
function errorsOf({ errors = [] }: FormattedExecutionResult, withPaths: boolean) {
  const isDown = (error: GraphQLFormattedError) => error.extensions?.code === 'UNAVAILABLE';
  return {
    down: new Set(errors.filter(isDown).map(({ message }) => message)),
    others: errors
      .filter((error) => !isDown(error))
      .map(({ message, path, extensions = {} }) =>
        JSON.stringify([
          message,
          withPaths && path?.map(withoutPlannerAlias),
          Object.entries(extensions).sort(),
        ]),
      )
      .sort(),
  };
}

/** The stock executor shows the client an alias that the planner made up. */
function withoutPlannerAlias(step: string | number) {
  return typeof step === 'string' ? step.replace(/__alias_\d+$/, '') : step;
}
