import { writeFile } from 'node:fs/promises';
import { checkFile, type FileOptions } from '../../infra/ops/transfer/check-file.ts';
import { scratchFile } from '../../infra/ops/transfer/formats/files.ts';
import type { ImportSubject } from '../../infra/ops/transfer/import-subject.ts';
import { ImportTally, readEntries } from '../../infra/ops/transfer/read-entries.ts';
import { productSubject } from '../../infra/shop/transfer/product-subject.ts';
import { userSubject } from '../../infra/shop/transfer/user-subject.ts';
import type { Tenant } from '../../shared/index.ts';

const customFields: Tenant['customFields'] = {
  product: {
    colour: { type: 'one-of', values: ['Red', 'Blue'] },
    weight: { type: 'decimal' },
    launched: { type: 'date' },
  },
  user: { points: { type: 'integer' }, newsletter: { type: 'boolean' }, lastName: { type: 'text' } },
};
const tenant = { id: 't', name: 'default', currency: 'USD', features: {}, customFields } as Tenant;

/** All of an import that needs no database. */
async function readFile<T>(subject: ImportSubject<T>, content: string | Uint8Array, options: FileOptions) {
  await using resources = new AsyncDisposableStack();
  const input = resources.use(await scratchFile());
  await writeFile(input, content);
  const file = await checkFile(input, subject, options, resources);
  const tally = new ImportTally(file.reader);
  const values: T[] = [];
  const rejected: string[] = [];
  for await (const rows of readEntries(file, subject)) {
    values.push(...rows.flatMap((it) => ('entry' in it ? [it.entry.value] : [])));
    rejected.push(...tally.add(rows).map(({ reason }) => reason));
  }
  return { values, rejected, skipped: tally.counts.skipped, notes: file.notes };
}

export function readProducts(content: string | Uint8Array, options: FileOptions = {}) {
  return readFile(productSubject(tenant, '7'), content, options);
}

export function readUsers(content: string | Uint8Array, options: FileOptions = {}) {
  return readFile(
    userSubject(tenant, () => {}),
    content,
    options,
  );
}
