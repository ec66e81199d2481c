import { execFileSync } from 'node:child_process';
import { realpathSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { temporaryFolder } from '../kit/temporary-folder.ts';

const ours = (path: string) => JSON.stringify(new URL(`../../${path}`, import.meta.url).href);

test("dev watches the files of the user's subgraph, and none of Shardweave's own", () => {
  const folder = realpathSync(temporaryFolder());
  const module = join(folder, 'index.ts');
  writeFileSync(join(folder, 'name.ts'), "export const name = 'notes';");
  writeFileSync(
    module,
    `import { defineSubgraph } from 'shardweave';
     import { name } from './name.ts';
     export default defineSubgraph({ name, entities: [], migrations: [] });`,
  );
  // In a process of its own, since Vitest does not load modules through Node's hooks.
  const script = `
    import { traceSources } from ${ours('infra/dev/trace-sources.ts')};
    import { withShop } from ${ours('infra/shop/shop.ts')};
    await traceSources(withShop({ subgraphs: { notes: { module: process.argv[1] } } }), (path) => console.log(path));`;
  const output = execFileSync(process.execPath, ['--input-type=module', '-e', script, module], {
    encoding: 'utf8',
  });

  expect([...new Set(output.trim().split('\n'))].sort()).toEqual(
    ['index.ts', 'migrations', 'name.ts'].map((name) => join(folder, name)),
  );
});
