import { inspect } from 'node:util';
import type { Link } from './link.ts';
import type { Router } from './router.ts';

const METHODS = ['read', 'write', 'allowRelation', 'allowMigrate'] as const;

/** Django's names. Such a method would never be asked. */
const LOOKALIKES = [
  'db_for_read',
  'dbForRead',
  'db_for_write',
  'dbForWrite',
  'allow_relation',
  'allow_migrate',
];

function isReadAnswer(answer: object): boolean {
  const types: Record<string, string> = { database: 'string', primary: 'boolean' };
  return (
    Object.getPrototypeOf(answer) === Object.prototype &&
    Object.entries(answer).every(([key, value]) => value === undefined || typeof value === types[key])
  );
}

/**
 * A team's router as a link, with its answers checked.
 * @param label For messages: `Router 1 of reviews`.
 */
export function customLink(router: Router, label: string): Link {
  if (typeof router !== 'object' || !METHODS.some((method) => typeof router?.[method] === 'function'))
    throw new TypeError(`${label} must be an object with any of the methods ${METHODS.join(', ')}.`);
  const lookalike = LOOKALIKES.find((method) => method in router);
  if (lookalike)
    throw new TypeError(`${label} has ${lookalike}(). A router's methods are ${METHODS.join(', ')}.`);

  const refuse = (method: string, expected: string, answer: unknown): never => {
    const got = answer instanceof Promise ? 'a promise' : inspect(answer, { depth: 0 });
    throw new TypeError(`${label}: ${method}() must return ${expected}, or nothing. It returned ${got}.`);
  };
  const verdict = (method: string, answer: unknown): boolean | undefined =>
    answer == null || typeof answer === 'boolean'
      ? (answer ?? undefined)
      : refuse(method, 'true or false', answer);

  return {
    route({ entity, hints, ...question }, destination) {
      const use = question.followsWrites ? 'write' : question.use;
      const answer = entity && router[use]?.(entity, hints);
      if (answer == null) return;
      if (typeof answer === 'string') destination.database ??= answer;
      else if (use === 'write') refuse(use, 'the name of a database', answer);
      else if (!isReadAnswer(answer)) refuse(use, 'the name of a database, { database, primary }', answer);
      else {
        destination.database ??= answer.database;
        destination.primary ??= answer.primary;
      }
    },
    allowRelation(from, to) {
      const allowed = verdict('allowRelation', router.allowRelation?.(from, to));
      return allowed === false ? `${label} forbids it` : allowed;
    },
    allowMigrate: (database, migration) =>
      verdict('allowMigrate', router.allowMigrate?.(database, { migration })),
  };
}
