import { writeFile } from 'node:fs/promises';
import { scratchFile } from '../../infra/ops/import/file/scratch-file.ts';
import { checkFile, type FileOptions } from '../../infra/ops/import/run/check-file.ts';
import { readEntries } from '../../infra/ops/import/run/read-entries.ts';
import type { Subject } from '../../infra/ops/import/run/subject.ts';
import { Tally } from '../../infra/ops/import/run/tally.ts';
import { productSubject } from '../../infra/shop/import/products/product-subject.ts';
import { userSubject } from '../../infra/shop/import/users/user-subject.ts';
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
async function readFile<T>(subject: Subject<T>, content: string | Uint8Array, options: FileOptions) {
  await using resources = new AsyncDisposableStack();
  const input = resources.use(await scratchFile());
  await writeFile(input, content);
  const file = await checkFile(input, subject, options, resources);
  const tally = new Tally(file.reader);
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
