import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Ports } from '../../infra/dev/local/system/ports.ts';
import { withShop } from '../../infra/shop/shop.ts';
import type { Settings } from '../../shared/config/settings.ts';
import { createRoles, PASSWORD, urlAs } from './create-roles.ts';
import { eventually } from './eventually.ts';
import { shippedFile } from './shipped-file.ts';
import { programFolder, startProgram, type Program } from './start-program.ts';

/**
 * Puts a PgBouncer with the shipped config before each node of fresh storage. In the settings that it gives, `url`
 * leads through it as the serving role, and `directUrl` around it as the owner.
 */
export async function startPoolers(direct: Settings) {
  const settings = structuredClone(direct);
  const folder = programFolder();
  const users = join(folder, 'userlist.txt');
  writeFileSync(users, `"shardweave" "${PASSWORD}"\n"shardweave_owner" "${PASSWORD}"\n`);
  const ports = new Ports();
  const poolers: Program[] = [];
  const stop = async () => void (await Promise.all(poolers.map((pooler) => pooler.stop('SIGKILL'))));

  for (const { nodes } of [settings.directory!, ...settings.clusters.main!.shards]) {
    await createRoles(nodes[0]!.url);
    for (const node of nodes) {
      const port = await ports.pick();
      const file = join(folder, `${node.name}.ini`);
      const config = shippedFile('pgbouncer.ini', {
        'port=5432': `port=${new URL(node.url).port}`,
        'listen_port = 6432': `listen_port = ${port}`,
        '0.0.0.0': '127.0.0.1',
        '/etc/pgbouncer/userlist.txt': users,
      });
      writeFileSync(file, config);
      const pooler = startProgram(['pgbouncer', file]);
      poolers.push(pooler);
      await eventually(() => pooler.hasEnded || pooler.output.all.includes('process up'));
      if (pooler.hasEnded) await pooler.result();
      node.directUrl = urlAs('shardweave_owner', node.url);
      node.url = urlAs('shardweave', Object.assign(new URL(node.url), { port }).href);
    }
  }
  return { settings: withShop(settings), stop };
}
