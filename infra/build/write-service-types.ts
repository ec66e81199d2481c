// Does for the built-in subgraphs what `shardweave codegen` does for a team's. With --check it only compares.
import { fileURLToPath } from 'node:url';
import { TypesFile } from '../dev/codegen/types-file.ts';
import { builtInSubgraphs } from '../shop/shop.ts';

for (const { schema } of builtInSubgraphs.values()) {
  const file = new TypesFile(fileURLToPath(schema), '../../shared/index.ts');
  if (!process.argv.includes('--check')) {
    file.update();
  } else if (!file.isCurrent()) {
    console.error(`${file.path} is behind its schema. Run "npm run codegen".`);
    process.exitCode = 1;
  }
}
