import { spawnSync } from 'node:child_process';
import { PostgreSqlPlatform } from '@mikro-orm/postgresql';
import { expect, test } from 'vitest';
import { describeError } from './logger.ts';

test('writes JSON to standard error, with causes and without secrets', () => {
  const script = `
    import { createLogger } from ${JSON.stringify(new URL('./logger.ts', import.meta.url).href)};
    const logger = createLogger({ log: { level: 'info' } }, 'users');
    const cause = new Error('cannot reach postgres://app:hunter2@db/shop');
    logger.info({ password: 'hunter2', headers: { authorization: 'hunter2', 'x-shardweave-key': 'hunter2' } }, 'one');
    logger.error({ err: new Error('outer', { cause }) }, 'two');
    logger.error(cause);
    logger.error({ err: cause });
    logger.debug('not shown');`;
  const { stdout, stderr } = spawnSync(process.execPath, ['--input-type=module'], {
    input: script,
    encoding: 'utf8',
  });
  const lines = stderr
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));
  expect([stdout, lines.length]).toEqual(['', 4]);
  expect(stderr).not.toContain('hunter2');
  expect(lines[1]).toMatchObject({
    name: 'users',
    level: 'error',
    err: { cause: { message: 'cannot reach postgres://app:[redacted]@db/shop' } },
  });
});

const failure = (message: string, fields: object) => Object.assign(new Error(message), fields);

test('keeps what names a database fault, and drops the row', () => {
  const raw = failure('duplicate key value violates unique constraint "email"', {
    code: '23505',
    constraint: 'email',
    detail: 'Key (email)=(ann@shop.example\n    at home) already exists.',
    parameters: ['ann@shop.example'],
  });
  const described = describeError(new PostgreSqlPlatform().getExceptionConverter().convertException(raw));
  expect(described).toMatchObject({
    code: '23505',
    constraint: 'email',
    message: expect.stringContaining('duplicate key'),
  });
  expect(JSON.stringify(described)).not.toMatch(/ann@|at home/);
});

test.each([
  failure('invalid input syntax for type bigint: "hunter2"', { code: '22P02' }),
  failure('WRONGPASS', { command: { name: 'auth', args: ['hunter2'] } }),
  new AggregateError([new Error('redis://:hunter2@cache:6379')]),
  new Error('host=db password=hunter2'),
  { password: 'hunter2' },
])('shows no value: %#', (error) => {
  expect(JSON.stringify(describeError(error))).not.toContain('hunter2');
});

test('ends on a cycle of causes', () => {
  const error = new Error('again');
  error.cause = error;
  expect(JSON.stringify(describeError(error)).match(/"again"/g)).toHaveLength(6);
});
