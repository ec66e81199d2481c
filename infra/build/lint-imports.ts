// Checks the rules in .dependency-cruiser.js, and that imports between sibling folders run one way.
import { join } from 'node:path';
import { cruise, format, type ICruiseResult } from 'dependency-cruiser';
import extractOptions from 'dependency-cruiser/config-utl/extract-depcruise-options';
import { folderRings, type Import } from './folder-rings.ts';

process.chdir(join(import.meta.dirname, '../..'));
const options = await extractOptions('./.dependency-cruiser.js');
const { output } = await cruise(['shared', 'services', 'gateway', 'infra', 'test'], options);
const result = output as ICruiseResult;

const isSource = (path: string): boolean => /^(shared|services|gateway|infra)\/.*(?<!\.test)\.ts$/.test(path);
const rings = folderRings(
  result.modules
    .flatMap(({ source, dependencies }) => dependencies.map(({ resolved }): Import => [source, resolved]))
    .filter((ends) => ends.every(isSource)),
);
for (const { from, to, imports } of rings) {
  console.error(`${from} imports ${to}, which leads back to it. Move what both need into the lower one.`);
  for (const [file, imported] of imports.slice(0, 3)) console.error(`    ${file} → ${imported}`);
}

const rules = await format(result, { outputType: 'err' });
console.log(rules.output);
if (rings.length > 0 || rules.exitCode !== 0) process.exitCode = 1;
