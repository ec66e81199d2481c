import { describe, expect, test } from 'vitest';
import { readProducts, readUsers } from './read-file.ts';

describe('several columns could be one field', () => {
  const prestaShop = 'Name *;Reference #;Price tax excluded;Unity;Unit price\nCoffee;C-1;6.50;kg;26';

  test('the import shows where they differ, and --map settles it', async () => {
    await expect(readProducts(prestaShop)).rejects.toThrow(
      'The columns "Price tax excluded", "Unit price" could each be price, and differ in line 2. ' +
        'Choose one, as in --map "Price tax excluded=price".',
    );
    const chosen = await readProducts(prestaShop, { map: [['Price tax excluded', 'price']] });
    expect(chosen.values).toMatchObject([{ sku: 'C-1', price: '6.50' }]);
    const other = await readProducts(prestaShop, { map: [['Unit price', 'price']] });
    expect(other.values).toMatchObject([{ price: '26.00' }]);
  });

  test('a missing field names the column that looks like it', async () => {
    await expect(readProducts('sku,name,Price tax included\nA,Awl,1')).rejects.toThrow(
      '--map "Price tax included=price"',
    );
  });

  test.each(['Price (¢)', 'Price ¢', 'Price (p)', 'price_cents'])(
    '%s is neither read nor proposed',
    async (heading) => {
      await expect(readProducts(`sku,name,${heading}\nA,Awl,1999`)).rejects.toThrow(
        '--map "Their column=price"',
      );
    },
  );

  test.each([
    ['price', 'sku,name,Unit price,Price (EUR)'],
    ['price', 'sku,name,List price,Price incl. VAT'],
    ['price', 'sku,name,Unit price,Net price'],
    ['price', 'sku,name,Unit price (kg),Final price'],
    ['price', 'sku,name,Price (per kg),Net price'],
    ['price', 'sku,name,Price HT,Unit price'],
    ['price', 'sku,name,price_tex,unit_price'],
    ['price', 'sku,name,Prix TTC,Unit price'],
    ['price', 'sku,name,Pack price,Unit price'],
    ['price', 'item_sku,item_name,standard_price,list_price'],
    ['price', 'Code,Name,Calculated Price,Retail Price'],
    ['price', 'sku,name,Price (kg),Price each'],
    ['price', 'sku,name,Price (old),New price'],
    ['sku', 'name,price,Code,Seller SKU'],
    ['sku', 'name,price,Item number,Custom label (SKU)'],
    ['stock', 'sku,name,price,Qty,Current Stock Level'],
    ['name', 'sku,price,Item,Article name'],
    ['name', 'sku,price,Product,name:en'],
    ['stock', 'sku,name,price,Quantity,Available stock'],
    ['description', 'sku,name,price,Body,Full description'],
    ['category', 'sku,name,price,Product type,Categories (x y z)'],
  ])('%s in %s', async (field, header) => {
    const row = header.split(',').map((_, index) => index + 1);
    await expect(readProducts(`${header}\n${row}`)).rejects.toThrow(`could each be ${field}`);
  });

  test('so it is with users', async () => {
    await expect(readUsers('name,Mail,Login email\nA,a@post.example,a@shop.example')).rejects.toThrow(
      'could each be email',
    );
  });

  test.each([
    'sku,name,Price,Price tax included\nA,Awl,2,3',
    'sku,name,Unit price,Cost price,Total price,Sale price\nA,Awl,2,3,4,5',
    'sku,name,Unit price,Unit price (GBP)\nA,Awl,2,3',
    'sku,name,Unit price,Wholesale price,Show price (0 = No),Compare at price,Price group\nA,Awl,2,3,4,5,6',
    'sku,name,Price (USD),Net price\nA,Awl,2,3',
    'Code,name,price,Parent SKU,Supplier SKU,Related SKUs\nA,Awl,2,B,C,D',
    'sku,name,Unit price,Net price\nA,Awl,2,2',
    'sku,name,Unit price,Net price\nA,Awl,2,',
    'sku,name,price,Quantity,Minimal quantity,Low stock level\nA,Awl,2,3,4,5',
  ])('there is no doubt in %j', async (file) => {
    expect((await readProducts(file)).values).toMatchObject([{ price: '2.00' }]);
  });
});

describe('numbers', () => {
  test('an exponent moves the decimal mark, and a database’s NULL is a blank', async () => {
    const file =
      'sku;name;price;stock;weight;featured\nA;Awl;4.550E+01;1.2E+03;1e-07;t\nB;Bit;6.500000;\\N;NULL;NULL';
    expect((await readProducts(file)).values).toMatchObject([
      { price: '45.50', stock: 1200, customFields: { weight: '0.0000001' } },
      { price: '6.50', stock: undefined, featured: undefined, customFields: { weight: null } },
    ]);
  });

  test.each([
    ['4.5505E+01,1,1', 'must have at most 2 decimals'],
    ['1,1.25E+01,1', 'must be a whole number'],
    ['1,3.00000000000000001,1', 'must be a whole number'],
    ['1,1,4.00638E+12', 'a spreadsheet has rounded it'],
  ])('%s is not rounded', async (cells, problem) => {
    const { rejected } = await readProducts(`sku,name,price,stock,weight\nA,Awl,${cells}`);
    expect(rejected).toEqual([expect.stringContaining(problem)]);
  });
});

describe('times', () => {
  const withTime = (time: string, heading = 'created_at') =>
    `email;name;${heading}\na@shop.example;A;${time}`;
  const map = [['created_at', 'createdAt']] as const;

  test.each([
    ['2021-08-11 21:12:11.167000+00', '2021-08-11T21:12:11.167Z'],
    ['2021-08-11 21:12:11+05:30', '2021-08-11T15:42:11.000Z'],
    ['2021-08-11 21:12:11 -0400', '2021-08-12T01:12:11.000Z'],
    ['2021-08-11 21:12:11.5 UTC', '2021-08-11T21:12:11.500Z'],
    ['2021-08-11t21:12z', '2021-08-11T21:12:00.000Z'],
    ['1890-01-01 00:53:28+00:53:28', '1890-01-01T00:00:00.000Z'],
    ['Aug 11, 2021 12:12:11 AM GMT+2', '2021-08-10T22:12:11.000Z'],
    ['0000-00-00 00:00:00', undefined],
    ['\\N', undefined],
  ])('%s is %s', async (time, createdAt) => {
    const { values, notes } = await readUsers(withTime(time));
    expect([values[0].createdAt, notes]).toEqual([createdAt, []]);
  });

  test.each([
    ['2021-08-11 21:12:11', '2021-08-11T19:12:11.000Z'],
    ['11.01.2021 21:12', '2021-01-11T20:12:00.000Z'],
    ['2021-10-31 03:00:00', '2021-10-31T02:00:00.000Z'],
    ['2021-08-11', '2021-08-10T22:00:00.000Z'],
    ['2021-08-11 21:12:11+00', '2021-08-11T21:12:11.000Z'],
  ])('%s in Berlin is %s', async (time, createdAt) => {
    const { values } = await readUsers(withTime(time, 'date_joined'), { timeZone: 'Europe/Berlin' });
    expect(values).toMatchObject([{ createdAt }]);
  });

  test.each([
    ['2021-10-31 02:30:00', 'occurs twice in Europe/Berlin'],
    ['2021-03-28 02:30:00', 'does not occur in Europe/Berlin'],
    ['2021-02-30 10:00:00', 'must be a time'],
    ['2021-08-11 24:30:00', 'must be a time'],
    ['2021-08-11 13:00 PM', 'must be a time'],
    ['2021-08-11 10:00:00 CST', 'must be a time'],
    ['8/11/2021 21:12', 'must be a time'],
  ])('%s is rejected', async (time, problem) => {
    const { rejected } = await readUsers(withTime(time), { map, timeZone: 'Europe/Berlin' });
    expect(rejected).toEqual([expect.stringContaining(problem)]);
  });

  test('one note says that digits after the millisecond are dropped', async () => {
    const file = `${withTime('2021-08-11 21:12:11.167838+00')}\nb@shop.example;B;2021-08-11 21:12:11.0001Z`;
    expect(await readUsers(file)).toMatchObject({
      values: [{ createdAt: '2021-08-11T21:12:11.167Z' }, { createdAt: '2021-08-11T21:12:11.000Z' }],
      notes: [
        'Times are stored to the millisecond. Later digits are dropped, as in line 2, column "created_at".',
      ],
    });
  });

  test('no zone is guessed: a column that nobody asked for is left out, with the reason', async () => {
    const file = withTime('2021-08-11 21:12:11');
    expect(await readUsers(file)).toMatchObject({
      values: [{ createdAt: undefined }],
      notes: [expect.stringMatching(/"created_at" is not read.*line 2.*--time-zone/)],
    });
    expect((await readUsers(file, { map })).rejected).toEqual([expect.stringContaining('--time-zone')]);
    await expect(readUsers(file, { timeZone: 'Mars' })).rejects.toThrow('--time-zone "Mars"');
  });

  test('of two columns that nobody asked for, neither is read', async () => {
    const { values, notes } = await readUsers(
      withTime('2021-08-11 21:12Z;2020-01-01 10:00Z', 'joined;created'),
    );
    expect([values[0].createdAt, notes]).toEqual([undefined, ['Unused columns: "joined", "created".']]);
  });

  test('a date may be written as its midnight', async () => {
    const rows = ['A,Awl,1,2030-01-31 00:00:00+00', 'B,Bit,1,31.01.2030 00:00', 'C,Cup,1,2030-01-31 09:00'];
    const { values, rejected } = await readProducts(['sku,name,price,launched', ...rows].join('\n'));
    expect(values.map((it) => it.customFields?.launched)).toEqual(['2030-01-31', '2030-01-31']);
    expect(rejected).toHaveLength(1);
  });
});

describe('passwords of other shops', () => {
  test.each([
    ['password_hash', `${'ab'.repeat(32)}:${'s'.repeat(32)}:1`],
    ['Password *', 'my secret words'],
    ['user_pass', `$P$B${'x'.repeat(30)}`],
    ['password', 'ab'.repeat(16)],
  ])('a column %s with none that can be kept stops the import, once', async (heading, value) => {
    const file = `email,name,${heading}\na@shop.example,A,${value}\nb@shop.example,B,${value}\nc@shop.example,C,`;
    const { message } = await readUsers(file).catch((error) => error);
    expect(message).toContain(`--map "${heading}="`);
    expect(message).not.toContain(value);
    expect((await readUsers(file, { map: [[heading, '']] })).values).toHaveLength(3);
  });

  test('among hashes that can be kept, the others are bad rows, and one note says what to do', async () => {
    const bcrypt = `$2y$04$${'a'.repeat(53)}`;
    const file = `email,name,password\na@shop.example,A,${bcrypt}\nb@shop.example,B,${'ab'.repeat(16)}`;
    expect(await readUsers(file)).toMatchObject({
      values: [{ passwordHash: bcrypt }],
      rejected: [expect.stringContaining('Line 3')],
      notes: [expect.stringContaining('--map "password="')],
    });
  });
});

test.each([
  ['Visible', 'yes', 'no'],
  ['product_online', '1', '2'],
  ['Archived', 'FALSE', 'TRUE'],
  ['deleted_at', '\\N', '2021-08-11 21:12:11.167838+00'],
  ['deleted_at', '0', '1628716331'],
])('a product that %s takes off sale is skipped', async (heading, live, gone) => {
  const read = await readProducts(`sku,name,price,${heading}\nA,Awl,1,${live}\nB,Bit,2,${gone}\nC,Cog,3,`);
  expect([read.values.map(({ sku }) => sku), read.skipped]).toEqual([['A', 'C'], 1]);
});

test('a deleted user is skipped, and a mark that says nothing clear is rejected', async () => {
  const read = await readUsers(
    'email,name,deleted_at\na@x.example,A,\nb@x.example,B,2024-01-31\nc@x.example,C,maybe',
  );
  expect(read).toMatchObject({
    values: [{ name: 'A' }],
    skipped: 1,
    rejected: [expect.stringContaining('must be yes, no or a time')],
  });
});
