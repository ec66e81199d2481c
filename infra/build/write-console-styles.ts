// Compiles the console's stylesheet, which is committed so that neither a clone nor the package needs Tailwind to run.
// With --check it only fails if the committed one is out of date.
import { existsSync, globSync, readFileSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { compile } from 'tailwindcss';

const infra = join(import.meta.dirname, '..');
const base = join(infra, 'console/assets');
const target = join(base, 'console.generated.css');

const compiler = await compile(readFileSync(join(base, 'console.css'), 'utf8'), {
  base,
  async loadStylesheet(id, from) {
    const path = createRequire(`${from}/`).resolve(id === 'tailwindcss' ? 'tailwindcss/index.css' : id);
    return { path, base: dirname(path), content: readFileSync(path, 'utf8') };
  },
});
// Templates spell their classes out. What varies is said with data attributes.
const classes = globSync(join(infra, '{console,shop/console}/**/*.ts')).flatMap((file) =>
  Array.from(readFileSync(file, 'utf8').matchAll(/\bclass="([^"]*)"/g), ([, list = '']) =>
    list.split(/\s+/),
  ).flat(),
);
const styles = compiler.build(classes.sort());

if (!process.argv.includes('--check')) writeFileSync(target, styles);
else if (!existsSync(target) || readFileSync(target, 'utf8') !== styles) {
  console.error('The stylesheet of the console is out of date. Run "npm run styles".');
  process.exitCode = 1;
}
