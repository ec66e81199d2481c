import { DataFolder, isGateway } from '../../infra/dev/local/folder/data-folder.ts';
import { discardCluster } from '../../infra/dev/local/throwaway.ts';
import { withShop } from '../../infra/shop/shop.ts';
import { acceptSettings, checkSettings } from '../../shared/config/check-settings.ts';
import { eventually } from './eventually.ts';
import { faults } from './faults.ts';
import { postGraphql, type GraphqlOptions } from './post-graphql.ts';
import { runCli, type CliOptions } from './run-cli.ts';
import { temporaryFolder } from './temporary-folder.ts';

export type TestCluster = Awaited<ReturnType<typeof startCluster>>;

/** Runs the real `shardweave dev` with these flags, in a temporary folder and on free ports. */
export async function startCluster(flags: string[] = [], given: CliOptions = {}) {
  const options = { ...given, cwd: given.cwd ?? temporaryFolder() };
  const folder = new DataFolder(temporaryFolder());
  const stop = () => discardCluster(folder);
  const urls = () =>
    folder
      .readState()
      .processes.filter(isGateway)
      .map(({ port }) => `http://127.0.0.1:${port}`);

  async function launch(args: string[]) {
    const run = runCli(['dev', '--data-dir', folder.path, '--port', '0', ...args], options);
    const isReady = () => run.output.stdout.includes('Shardweave is ready');
    let hasEnded = false;
    void run.ended.then(() => (hasEnded = true));
    await eventually(() => hasEnded || isReady(), { timeoutMs: 150_000 }).catch(() => false);
    if (isReady()) return run;
    await stop();
    throw new Error(`dev did not start:\n${run.output.stderr}`);
  }

  let dev = await launch(flags);
  return {
    ...faults(folder),
    dataDir: folder.path,
    /** Ends every process and deletes the data. */
    stop,
    /** The `dev` process and its output so far, which includes the logs. */
    get dev() {
      return dev;
    },
    get settings() {
      return withShop(acceptSettings(checkSettings({ configFile: folder.configPath }), () => {}));
    },
    /** The base URL of each gateway. */
    get urls() {
      return urls();
    },

    /** Presses Ctrl-C, if `dev` still runs, and starts it again on the same data. */
    async restart(args = flags, changes: CliOptions = {}) {
      dev.child.kill('SIGINT');
      await dev.ended;
      Object.assign(options, changes);
      dev = await launch(args);
    },

    /** Runs a command on this cluster. */
    cli: (...args: string[]) => runCli([...args, '--data-dir', folder.path], options).ended,

    graphql: <Data = Record<string, unknown>>(query: string, request: GraphqlOptions = {}) =>
      postGraphql<Data>(urls()[request.gateway ?? 0]!, query, request),
  };
}
