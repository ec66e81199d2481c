import { parse } from 'csv-parse/sync';
import { stringify } from 'csv-stringify/sync';
import { describe, expect, test } from 'vitest';
import { fixture } from './fixture.ts';
import { readProducts } from './read-file.ts';

const clean = fixture('products.csv');
const [header, ...rows] = parse(clean) as [string[], ...string[][]];
const { values: expected } = await readProducts(clean);
const objects = rows.map((row) => Object.fromEntries(row.map((cell, column) => [header[column], cell])));

const withCells = (change: (cell: string, heading: string) => string, delimiter = ',') =>
  stringify([header, ...rows.map((row) => row.map((cell, column) => change(cell, header[column]!)))], {
    delimiter,
  });
const withNumbers = (locale: string, delimiter: string) =>
  withCells((cell, heading) => {
    const options = heading === 'price' ? ({ style: 'currency', currency: 'USD' } as const) : {};
    return heading === 'price' || heading === 'stock' ? Number(cell).toLocaleString(locale, options) : cell;
  }, delimiter);

test('a clean file gives its values', () => {
  expect(expected).toMatchObject([
    { sku: '00417', name: 'Crème brûlée torch', price: '24.50', stock: 12, featured: true },
    { price: '1249.00', stock: 1500, description: 'Holds 2 litres.\nPolish by hand.' },
    { description: null, category: 'Garden', featured: false, customFields: { launched: null } },
  ]);
});

test.each(
  Object.entries({
    'a byte-order mark': `\ufeff${clean}`,
    'UTF-16LE': Buffer.from(`\ufeff${clean}`, 'utf16le'),
    'UTF-16BE without a mark': Buffer.from(clean, 'utf16le').swap16(),
    'Windows-1252': Buffer.from(clean, 'latin1'),
    semicolons: withCells((cell) => cell, ';'),
    tabs: withCells((cell) => cell, '\t'),
    CRLF: clean.replaceAll('\n', '\r\n'),
    CR: clean.replaceAll('\n', '\r'),
    'padding inside quotes': withCells((cell) => `  ${cell}\u00a0`),
    'padding outside quotes': clean.replace(',"Refillable', ',  "Refillable').replace('lock",', 'lock"  ,'),
    'empty rows': `\n${clean.replace('\nKT-2', '\n\n,,,,,,,\n  \nKT-2')}\n\n`,
    'a title': `Price list, spring\n\n${clean}`,
    'a sep= line': `sep=;\n${withCells((cell) => cell, ';')}`,
    'a repeated header': clean.replace('\nKT-2', `\n${header.join()}\nKT-2`),
    'a delimiter after each row': stringify([header, ...rows.map((row) => [...row, ''])]),
    'German numbers': withNumbers('de', ';'),
    'French numbers': withNumbers('fr', ','),
    'American numbers': withNumbers('en-US', ','),
    'noise from binary fractions': clean.replace('8.05', '8.0500000000000007'),
    'other words for yes': clean.replace('true', 'Yes').replace('false', '0').replace('false', 'NO'),
    'other dates': clean.replace('2031-03-14', '14.03.2031').replace('2030-11-02', '2 Nov 2030'),
    'protected zeros': clean.replace('00417', '"=""00417"""'),
    'other headings, reversed': stringify(
      [
        [
          'Item Code',
          'TITLE',
          'Unit_Price (USD)',
          'qty',
          ' Details',
          'Product-Category',
          'Is featured?',
          'custom.launched',
        ],
        ...rows,
      ].map((row) => row.toReversed()),
    ),
    'JSON Lines': objects.map((it) => JSON.stringify(it)).join('\r\n\r\n'),
    'a JSON array of nested values': JSON.stringify(
      objects.map(({ price, launched, ...rest }) => ({
        ...rest,
        price: { amount: Number(price) },
        customFields: { launched },
      })),
      null,
      2,
    ),
  }),
)('%s gives the same', async (_, content) => {
  expect(await readProducts(content)).toMatchObject({ values: expected, rejected: [] });
});

test('Windows-1252 is not taken for Latin-1, and is mentioned', async () => {
  const { values, notes } = await readProducts(
    Buffer.from('sku,name,price\nA,Joe\x92s mug,\x8012\n', 'latin1'),
  );
  expect(values).toMatchObject([{ name: 'Joe’s mug', price: '12.00' }]);
  expect(notes[0]).toContain('Windows-1252');
});

test('rows and their lines hold across the pieces in which a file is read', async () => {
  const body = Array.from({ length: 6000 }, (_, n) => `S${n},Größe ${n},1,"two\r\nlines"\r\n`).join('');
  const { values, rejected } = await readProducts(`sku,name,price,description\r\n${body}S0,Again,1,\r\n`);
  expect(values.filter((it, n) => it.name === `Größe ${n}` && it.description === 'two\nlines')).toHaveLength(
    6000,
  );
  expect(rejected).toEqual(['Line 12002, column "sku": repeats "S0" from line 2.']);
});

describe('a file in doubt stops, and a flag settles it', () => {
  test('1,234', async () => {
    const file = 'sku;name;price\nA;Mug;7\nB;Desk;1,230\n';
    await expect(readProducts(file)).rejects.toThrow(
      /Line 3, column "price": "1,230" is ambiguous.*--decimal point/,
    );
    expect((await readProducts(file, { decimal: '.' })).values[1]!.price).toBe('1230.00');
    expect((await readProducts(file, { decimal: ',' })).values[1]!.price).toBe('1.23');
    expect((await readProducts(`${file}C;Pen;0,50\n`)).values[1]!.price).toBe('1.23');
    await expect(readProducts(`${file}C;Pen;0,50\nD;Ink;0.50\n`)).rejects.toThrow('both decimal marks');
  });

  test.each([
    ['windows-1251', 'cae0f1f2f0feebff', 'Кастрюля'],
    ['gbk', 'b2e8b1ad', '茶杯'],
    ['windows-1250', '53f4b9f3', 'Sôąó'],
  ])('%s', async (encoding, hex, name) => {
    const file = Buffer.concat([Buffer.from('sku,price,name\nA,1,'), Buffer.from(hex, 'hex')]);
    await expect(readProducts(file)).rejects.toThrow(/line 2.*--encoding/);
    expect((await readProducts(file, { encoding })).values).toMatchObject([{ name }]);
  });

  test('two columns for one field', async () => {
    const file = 'sku,name,list price,retail price\nA,Mug,5,6\n';
    await expect(readProducts(file)).rejects.toThrow('could each be price');
    const { values, notes } = await readProducts(file, { map: [['List Price', 'price']] });
    expect(values).toMatchObject([{ price: '5.00' }]);
    expect(notes).toEqual(['Unused columns: "retail price".']);
  });

  test('prices in cents', async () => {
    await expect(readProducts('sku,name,Price (in cents)\nA,Mug,1999\n')).rejects.toThrow(
      'no column for price',
    );
  });

  test('no known column', async () => {
    const file = 'Nr;Artikel;Preis\nA;Becher;5\n';
    await expect(readProducts(file)).rejects.toThrow(
      /no column for sku, name, price.*"Nr", "Artikel", "Preis".*--map/,
    );
    const map = [
      ['Nr', 'sku'],
      ['Artikel', 'name'],
      ['Preis', 'price'],
    ] as const;
    expect((await readProducts(file, { map })).values).toMatchObject([{ sku: 'A', name: 'Becher' }]);
    await expect(readProducts(file, { map: [['Nr', 'number']] })).rejects.toThrow('the fields are sku, name');
  });
});

test.each([
  ['B,,1,,', ', column "name": must not be empty'],
  ['B,Cup,-1,,', ', column "price": must not be negative'],
  ['B,Cup,1.005,,', ', column "price": must have at most 2 decimals in USD'],
  ['B,Cup,n/a,,', ', column "price": must be a number, not "n/a"'],
  ['B,Cup,1,2.5,', ', column "stock": must be a whole number, not 2.5'],
  ['B,Cup,1,,Green', ', column "colour": must be one of Red, Blue'],
  ['B,Cu\0p,1,,', ', column "name": must not contain a NUL character'],
  ['4.00638E+12,Cup,1,,', ', column "sku": is 4.00638E+12: a spreadsheet has rounded it'],
  ['B,Cup,12,50,,', ': has 6 cells, but the header has 5'],
  ['B,"Cup,1,,', ': has a quote that is not closed'],
])('%j costs only its own row', async (row, reason) => {
  const file = `sku,name,price,stock,colour\nA,12" pan,2.50,,red\n${row}\nC,"Jug, tall",3,,\n`;
  const { values, rejected } = await readProducts(file);
  expect(values.map(({ name }) => name)).toEqual(['12" pan', 'Jug, tall']);
  expect(rejected).toEqual([expect.stringContaining(`Line 3${reason}`)]);
});

test('decimal commas without quotes in every row are not taken for a delimiter after each row', async () => {
  const { values, rejected } = await readProducts('sku,name,price,stock\nA,Mug,12,50,\nB,Cup,3,20,\n');
  expect(values).toEqual([]);
  expect(rejected).toEqual([2, 3].map((line) => expect.stringContaining(`Line ${line}: has 5 cells`)));
});

test('an object around the array is refused whole', async () => {
  const file = '{\n"products": [\n{"sku": "A", "name": "Mug", "price": 1}\n]\n}';
  await expect(readProducts(file)).rejects.toThrow('or one array of objects');
});

test('a broken JSON value costs only its own row', async () => {
  const good = '{"sku": 12345678901234567890, "name": "A, \\"[b", "price": 1}';
  const { values, rejected } = await readProducts(
    `[\n${good},\n{"sku": },\n7,\n{"sku":"B","name":["x"],"price":1}]`,
  );
  expect(values).toMatchObject([{ sku: '12345678901234567890', name: 'A, "[b' }]);
  expect(rejected).toEqual([
    'Line 3: is not valid JSON.',
    'Line 4: must be a JSON object.',
    'Line 5, column "name": must be a single value.',
  ]);
});

test('a last row that is cut off is rejected, and short rows that were typed so are not', async () => {
  const start = 'sku,name,price,stock\nA,Mug,12.50,3\nB,Jug,1';
  expect(await readProducts(start)).toMatchObject({
    values: [{ sku: 'A' }],
    rejected: ['Line 3: ends after 3 of 4 cells: the file seems to be cut off.'],
  });
  for (const end of ['\n', '\nC,Pot,2']) expect((await readProducts(start + end)).rejected).toEqual([]);
});

const huge = 'x'.repeat(2 ** 20 + 1);

test.each([
  ['nothing', '', 'The file is empty'],
  ['a long row', `sku,name,price\nA,"${huge}",1\n`, 'line 2 is larger than the limit of 1 MB'],
  ['a long JSON line', `{"sku":"A"}\n{"name":"${huge}"}\n`, 'line 2 is larger than the limit of 1 MB'],
  ['a long JSON element', `[{"name":"${huge}"}]`, 'larger than the limit of 1 MB'],
  ['a cut-off array', '[{"sku":"A","name":"Mug","price":1},{"sku"', 'cut short'],
  ['an .xls file', Buffer.from('d0cf11e0a1b11ae1', 'hex'), 'Save it as .xlsx or CSV'],
])('%s is refused', async (_, content, message) => {
  await expect(readProducts(content)).rejects.toThrow(message);
});
