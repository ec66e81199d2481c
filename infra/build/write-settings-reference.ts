// Writes the reference at the end of docs/settings.md from the schema. With --check it only compares.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { format, resolveConfig } from 'prettier';
import { listSettings, type ListedSetting, type Shape } from '../../shared/config/setting-shape.ts';

const PAGE = join(import.meta.dirname, '../../docs/settings.md');
const MARKER = '<!-- "npm run docs:settings" writes the rest of this page from the schema. -->';

const code = (value: unknown): string =>
  `\`${typeof value === 'string' && value ? value : JSON.stringify(value)}\``;

function typeOf(shape: Shape): string {
  const choices = shape.anyOf ?? shape.oneOf;
  if (choices) return choices.map(typeOf).join(' or ');
  if (shape.enum) return shape.enum.map(code).join(', ');
  if (shape.const !== undefined) return code(shape.const);
  if (shape.items) return `list of ${typeOf(shape.items)}`;
  return shape.format === 'uri' ? 'URL' : [shape.type ?? 'any'].flat().join(' or ');
}

function row({ key, shape }: ListedSetting): string {
  const cells = [
    code(key),
    typeOf(shape),
    shape.default === undefined ? '' : code(shape.default),
    shape.description ?? '',
  ];
  return `| ${cells.map((cell) => cell.replaceAll('|', '\\|')).join(' | ')} |`;
}

const all = listSettings();
const sectionOf = ({ key }: ListedSetting): string => {
  const first = key.split('.')[0]!;
  return all.some((other) => other.key.startsWith(`${first}.`)) ? code(first) : 'General';
};
const sections = [...Map.groupBy(all, sectionOf)].map(([title, settings]) =>
  [`### ${title}\n`, '| Key | Type | Default | Meaning |', '|---|---|---|---|', ...settings.map(row)].join(
    '\n',
  ),
);

const current = readFileSync(PAGE, 'utf8');
const page = await format([current.split(MARKER)[0]! + MARKER, ...sections].join('\n\n'), {
  ...(await resolveConfig(PAGE)),
  filepath: PAGE,
});
if (!process.argv.includes('--check')) {
  writeFileSync(PAGE, page);
} else if (page !== current) {
  console.error('docs/settings.md is behind the schema. Run "npm run docs:settings".');
  process.exitCode = 1;
}
