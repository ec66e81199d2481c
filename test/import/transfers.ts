import { randomUUID } from 'node:crypto';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { asOperator } from '../../infra/ops/operator/operator-session.ts';
import {
  exportShop,
  type ExportSubject,
  type ShopExportOptions,
} from '../../infra/shop/transfer/export-shop.ts';
import { importProducts, type ProductImportOptions } from '../../infra/shop/transfer/import-products.ts';
import { importUsers } from '../../infra/shop/transfer/import-users.ts';
import { runCli, temporaryFolder, type TestBackend } from '../kit/index.ts';

/** Import and export inside the test's process, which spares each the start of a CLI. */
export function transfers({ settings, dataDir }: Pick<TestBackend, 'settings' | 'dataDir'>, tenant?: string) {
  const folder = temporaryFolder();
  const newPath = () => join(folder, randomUUID());

  function fileWith(content: string) {
    const path = newPath();
    writeFileSync(path, content);
    return path;
  }

  const importer =
    (run: typeof importProducts) =>
    async (content: string, options: Partial<ProductImportOptions> = {}) => {
      const said: string[] = [];
      const progress = { show() {}, say: (line: string) => void said.push(line) };
      const counts = await asOperator(settings, tenant, (session) =>
        run(session, { path: fileWith(content), ...options }, progress),
      );
      return { ...counts, said };
    };

  async function exported(subject: ExportSubject, options: Partial<ShopExportOptions> = {}) {
    const path = newPath();
    const quiet = { show() {}, say() {} };
    await asOperator(settings, tenant, (session) =>
      exportShop(session, subject, { path, format: 'csv', ...options }, quiet),
    );
    return readFileSync(path, 'utf8');
  }

  /** The real command, with the backend's patient deadlines. */
  function cli(args: string[], input?: string) {
    const { connectMs, probeMs, statementMs } = settings.database;
    const env = {
      SHARDWEAVE_DATABASE_CONNECT_MS: String(connectMs),
      SHARDWEAVE_DATABASE_PROBE_MS: String(probeMs),
      SHARDWEAVE_DATABASE_STATEMENT_MS: String(statementMs),
    };
    return runCli([...args, '--data-dir', dataDir], { env, input });
  }

  return {
    cli,
    newPath,
    fileWith,
    products: importer(importProducts),
    users: importer(importUsers),
    exported,
  };
}
