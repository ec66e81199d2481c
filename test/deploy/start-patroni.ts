import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Ports } from '../../infra/dev/local/system/ports.ts';
import { PASSWORD } from '../kit/create-roles.ts';
import { eventually } from '../kit/index.ts';
import { shippedFile } from '../kit/shipped-file.ts';
import { programFolder, startProgram } from '../kit/start-program.ts';

export type Patroni = Awaited<ReturnType<typeof startPatroni>>;

const PATIENCE = { timeoutMs: 240_000, intervalMs: 500 };

/** Three nodes of Debian's PostgreSQL under the shipped patroni.yml, with one etcd. */
export async function startPatroni() {
  await using started = new AsyncDisposableStack();
  const folder = programFolder();
  const ports = new Ports();
  const address = async () => `127.0.0.1:${await ports.pick()}`;
  const [clients, peers] = [await address(), await address()];
  const etcd = startProgram([
    'etcd',
    `--data-dir=${folder}/etcd`,
    `--listen-client-urls=http://${clients}`,
    `--advertise-client-urls=http://${clients}`,
    `--listen-peer-urls=http://${peers}`,
    `--initial-advertise-peer-urls=http://${peers}`,
    `--initial-cluster=default=http://${peers}`,
  ]);
  started.defer(async () => void (await etcd.stop('SIGKILL')));
  await eventually(async () => (await fetch(`http://${clients}/health`)).ok);
  writeFileSync(join(folder, 'patroni.yml'), shippedFile('patroni.yml'));

  async function startNode(name: string) {
    const [api, postgres] = [await address(), await address()];
    const data = join(folder, name);
    const program = startProgram(['patroni', 'patroni.yml'], {
      cwd: folder,
      env: {
        PATRONI_SCOPE: 'shard0',
        PATRONI_NAME: name,
        PATRONI_ETCD3_HOSTS: clients,
        PATRONI_RESTAPI_LISTEN: api,
        PATRONI_RESTAPI_CONNECT_ADDRESS: api,
        PATRONI_POSTGRESQL_LISTEN: postgres,
        PATRONI_POSTGRESQL_CONNECT_ADDRESS: postgres,
        PATRONI_POSTGRESQL_DATA_DIR: data,
        PATRONI_POSTGRESQL_PGPASS: `${data}.pgpass`,
        PATRONI_SUPERUSER_PASSWORD: PASSWORD,
        PATRONI_REPLICATION_PASSWORD: PASSWORD,
      },
    });
    let killed: Promise<void> | undefined;
    /** As the loss of its machine: Patroni goes first, or it would start PostgreSQL again. */
    const kill = () =>
      (killed ??= program.stop('SIGKILL').then(() => {
        try {
          process.kill(parseInt(readFileSync(join(data, 'postmaster.pid'), 'utf8')), 'SIGQUIT');
        } catch (error) {
          if (error.code !== 'ENOENT' && error.code !== 'ESRCH') throw error;
        }
      }));
    started.defer(kill);
    return { name, api, url: `postgres://postgres:${PASSWORD}@${postgres}`, program, kill };
  }
  const nodes = [await startNode('shard0a'), await startNode('shard0b'), await startNode('shard0c')];

  /** Waits for a primary with a synchronous replica, and for so many nodes to run on its timeline. */
  function settled(count: number) {
    return eventually(async () => {
      const { api, program } = nodes.find((node) => !node.program.hasEnded) ?? nodes[0];
      const { members } = await fetch(`http://${api}/cluster`).then(
        (response) => response.json(),
        (cause) => Promise.reject(new Error(program.output.all, { cause })),
      );
      const withRole = (role: string) => members.find((member) => member.role === role);
      const current = members.filter(({ timeline }) => timeline && timeline === withRole('leader')?.timeline);
      const [primary, synchronous] = ['leader', 'sync_standby'].map((role) =>
        nodes.find(({ name, program }) => name === withRole(role)?.name && !program.hasEnded),
      );
      if (!primary || !synchronous || current.length < count) throw new Error(JSON.stringify(members));
      return { primary, synchronous };
    }, PATIENCE);
  }

  const first = await settled(3);
  const running = started.move();
  return { nodes, first, settled, [Symbol.asyncDispose]: () => running.disposeAsync() };
}
