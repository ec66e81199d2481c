import { ShardBatches } from '../../../shared/data/store/shard-batches.ts';
import { OperatorError } from '../../../shared/platform/operator-error.ts';
import { isUserId } from '../../../shared/request/ids.ts';
import type { OperatorSession } from '../../ops/operator/operator-session.ts';
import type { Load } from '../../ops/transfer/paced-loader.ts';
import type { ImportCounts } from '../../ops/transfer/read-entries.ts';
import { runImport, type ImportOptions, type Progress } from '../../ops/transfer/run-import.ts';
import { productSubject, type ProductValue } from './product-subject.ts';
import { writeProducts, type StockOptions } from './write-products.ts';

export interface ProductImportOptions extends ImportOptions, StockOptions {
  readonly seller?: string | undefined;
}

async function livingUsers(users: ShardBatches, ids: readonly string[]): Promise<Set<string>> {
  const living = new Set<string>();
  await users.read(
    [...new Set(ids)],
    (id) => id,
    async (connection, some) => {
      const text =
        'select user_id::text as id from users.users where user_id = any($1) and deleted_at is null';
      for (const { id } of await connection.rows<{ id: string }>(text, [some])) living.add(id);
    },
  );
  return living;
}

function foreignCurrencies(seen: ReadonlySet<string>, currency: string): string[] {
  const format = new Intl.NumberFormat('en', {
    style: 'currency',
    currency,
    currencyDisplay: 'narrowSymbol',
  });
  const symbol = format.formatToParts(1).find(({ type }) => type === 'currency')?.value;
  return [...seen].filter((sign) => sign !== currency && sign !== symbol);
}

export async function importProducts(
  session: OperatorSession,
  options: ProductImportOptions,
  progress: Progress,
): Promise<ImportCounts> {
  const { tenant } = session.scope;
  const users = new ShardBatches(session.subgraph('users').store.home, session.scope);
  const products = new ShardBatches(session.subgraph('products').store.home, session.scope);
  const { seller, dryRun } = options;
  if (seller !== undefined && !(isUserId(seller) && (await livingUsers(users, [seller])).has(seller)))
    throw new OperatorError(`There is no user with the id ${JSON.stringify(seller)} to be the seller.`);

  let unstocked = 0;
  const load: Load<ProductValue> = async (entries) => {
    // Asked for each batch, so that a seller who is deleted meanwhile gets no products after theirs were unlisted.
    const sellerIds = entries.map(({ value }) => value.sellerId);
    const sellers = await livingUsers(users, sellerIds);
    for (const entry of entries) {
      const { sellerId } = entry.value;
      if (!sellers.has(sellerId))
        entry.outcome = { field: 'sellerId', problem: `is ${sellerId}, but there is no such user` };
    }
    await products[dryRun ? 'read' : 'write'](
      entries.filter(({ outcome }) => !outcome),
      ({ value }) => value.sellerId,
      (connection, some) => writeProducts(connection, tenant, some, options),
      (some, outcomes) =>
        some.forEach((entry, index) => {
          entry.outcome = outcomes[index];
          if (entry.outcome === 'created' && entry.value.stock === undefined) unstocked++;
        }),
    );
  };
  const prepare = async ({
    currencies,
  }: {
    currencies: ReadonlySet<string>;
  }): Promise<Load<ProductValue>> => {
    const foreign = foreignCurrencies(currencies, tenant.currency);
    if (foreign.length > 0)
      progress.say(
        `Amounts marked ${foreign.join(', ')} are taken as ${tenant.currency}, without conversion.`,
      );
    return load;
  };
  const counts = await runImport(session, productSubject(tenant, seller), prepare, options, progress);
  if (unstocked > 0 && options.defaultStock === undefined)
    progress.say(
      `New products without a stock figure start at 0, unless --default-stock says otherwise: ${unstocked}.`,
    );
  return counts;
}
