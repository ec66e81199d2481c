import type { Connection } from '../../../shared/data/postgres/connection.ts';
import { readSnapshot, type DirectorySnapshot } from '../../../shared/data/topology/directory-snapshot.ts';
import type { Layout } from './visit-databases.ts';

/** Which databases there should be, according to a directory that is up to date. */
export async function readLayout(directory: Connection): Promise<Layout> {
  const { topologies, timelines, tenants } = (await readSnapshot(directory)) as DirectorySnapshot;
  const established = await directory.rows<{ cluster: string }>(
    'select cluster from directory.topologies where established',
  );
  return {
    topologies,
    timelines,
    tenants: tenants.filter(({ status }) => status !== 'removing'),
    established: established.map(({ cluster }) => cluster),
  };
}
