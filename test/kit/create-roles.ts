import { shippedFile } from './shipped-file.ts';
import { startProgram } from './start-program.ts';

export const PASSWORD = 'only-for-tests';

export const rolesSql = () =>
  shippedFile('postgres/roles.sql', {
    ":'owner_password'": `'${PASSWORD}'`,
    ":'serving_password'": `'${PASSWORD}'`,
  });

/** Runs the shipped roles.sql, as the superuser of `url`. */
export async function createRoles(url: string) {
  await startProgram(['psql', new URL('/postgres', url).href, '--command', rolesSql()]).result();
}

export const urlAs = (username: 'shardweave' | 'shardweave_owner', url: string) =>
  Object.assign(new URL(url), { username, password: PASSWORD }).href;
