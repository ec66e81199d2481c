import { expect, onTestFinished } from 'vitest';
import { freePort } from '../bench/harness/start-server.ts';
import { eventually, postGraphql, runCli, shop, startCluster, temporaryFolder } from '../kit/index.ts';
import { LONG_DEADLINES } from '../kit/long-deadlines.ts';
import type { GraphqlOptions } from '../kit/post-graphql.ts';

export type Installation = Awaited<ReturnType<typeof startInstallation>>;
export type Client = ReturnType<typeof clientOf>;

export const TENANTS = ['default', 'acme'];
export const SHARDS = ['shard0', 'shard1'];
const SUBGRAPHS = ['users', 'products', 'orders', 'notes'];
const DEV_FLAGS = [`--shards=${SHARDS.length}`, '--empty', '--no-rate-limit', ...LONG_DEADLINES];

/** The API of one tenant, through the process at `url`. */
export function clientOf(url: string, tenant: string) {
  const graphql = (query: string, options: GraphqlOptions = {}) =>
    // eslint-disable-next-line @typescript-eslint/no-explicit-any -- Tests assert the shape.
    postGraphql<any>(url, query, { ...options, headers: { ...options.headers, 'x-tenant': tenant } });
  return { ...shop({ graphql }), graphql };
}

/**
 * A user's project and its running local cluster, all made by the CLI at `old`: two tenants, and the scaffolded
 * subgraph `notes`. Wherever a launcher is asked for, `undefined` is the present code.
 */
export async function startInstallation(old: string) {
  const cwd = temporaryFolder();
  expect(await runCli(['new', 'subgraph', 'notes'], { cwd, launcher: old }).ended).toMatchObject({ code: 0 });
  const cluster = await startCluster(DEV_FLAGS, { cwd, launcher: old });
  const spawn = (launcher: string | undefined, args: string[]) =>
    runCli([...args, '--data-dir', cluster.dataDir], { cwd, launcher });

  /** Runs a command that must succeed, and gives its standard output. */
  async function cli(launcher: string | undefined, ...args: string[]) {
    const { code, stdout, stderr } = await spawn(launcher, args).ended;
    expect(code, `${args.join(' ')}\n${stdout}${stderr}`).toBe(0);
    return stdout.trim();
  }

  /** Runs `serve` until it is stopped or the test ends. Rejects with its output if it refuses to start. */
  async function serve(launcher: string | undefined, what = 'all', settings: string[] = [], port = 0) {
    const flags = [`--port=${port}`, ...settings.map((setting) => `--set=${setting}`)];
    const { child, output, ended } = spawn(launcher, ['serve', what, ...flags]);
    onTestFinished(() => void child.kill('SIGKILL'));
    const url = () => /^Serving \w+ at (\S+)$/m.exec(output.stdout)?.[1];
    await eventually(() => url() ?? child.exitCode !== null, { timeoutMs: 120_000 });
    if (!url()) throw new Error(`serve ${what} did not start: ${(await ended).stderr}`);
    return {
      url: url()!,
      async stop() {
        child.kill('SIGTERM');
        expect((await ended).code).toBe(0);
      },
    };
  }

  /** A gateway and `orders` of one release, and the other subgraphs of another, each in a process. */
  async function serveSplit(front: string | undefined, back: string | undefined) {
    const ports = new Map<string, number>();
    for (const name of SUBGRAPHS) ports.set(name, await freePort());
    const urls = Array.from(ports, ([name, port]) => `subgraphs.${name}.urls=http://127.0.0.1:${port}`);
    const [gateway] = await Promise.all([
      serve(front, 'gateway', urls),
      ...SUBGRAPHS.map((name) => serve(name === 'orders' ? front : back, name, urls, ports.get(name))),
    ]);
    await eventually(async () => {
      const { status } = (await (await fetch(`${gateway.url}/health`)).json()) as { status: string };
      return status === 'healthy';
    });
    return gateway;
  }

  /** Runs a statement in every tenant's database on every shard. */
  async function onEveryDatabase(text: string) {
    for (const node of SHARDS.map((shard) => `${shard}a`)) {
      const names = await cluster.sql(node, `select datname from pg_database where datname ^@ 'shardweave'`);
      for (const { datname } of names) await cluster.sql(node, text, [], datname as string);
    }
  }

  await cli(old, 'tenant', 'add', 'acme');
  await eventually(() => clientOf(cluster.urls[0]!, 'acme').ok('{ products { totalCount } }'));
  return { cwd, cluster, cli, serve, serveSplit, onEveryDatabase };
}
