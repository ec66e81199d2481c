import { expect, onTestFinished } from 'vitest';
import { eventuallyPasses, startStorage } from '../kit/index.ts';

/** Storage for one test, with a table of numbers on its first shard. */
export async function startNotes(layout: Parameters<typeof startStorage>[0]) {
  const storage = await startStorage({ redis: false, ...layout });
  onTestFinished(storage.stop);
  const sql = (node: string, text: string) => storage.sql(node, text, [], 'postgres');
  await sql('shard0a', 'CREATE TABLE notes (n int)');
  return {
    ...storage,
    sql,
    write: (node: string, n: number) => sql(node, `INSERT INTO notes VALUES (${n})`),
    holds: (node: string, notes: number[]) =>
      eventuallyPasses(async () =>
        expect((await sql(node, 'SELECT n FROM notes ORDER BY n')).map(({ n }) => n)).toEqual(notes),
      ),
  };
}
