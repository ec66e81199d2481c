import type { z } from 'zod';
import { didYouMean } from '../platform/did-you-mean.ts';
import { listSettings, settingShape } from './setting-shape.ts';

const TYPES: Record<string, string> = {
  int: 'a whole number',
  integer: 'a whole number',
  number: 'a number',
  boolean: 'true or false',
  string: 'text',
  array: 'a list',
  object: 'an object',
  record: 'an object',
};

function suggestKey(parent: PropertyKey[], key: string): string {
  const siblings = Object.keys(settingShape(parent)?.properties ?? {});
  const misplaced = listSettings().find((setting) => setting.key === key || setting.key.endsWith(`.${key}`));
  if (misplaced && key.includes('.')) return 'Write it as nested objects, with no dot in a key.';
  const near = didYouMean(key, parent.length === 0 ? [...siblings, 'environments'] : siblings);
  if (misplaced && (!near || key.length <= 4)) return `Did you mean ${misplaced.key}?`;
  return near ?? `Here there are ${siblings.join(', ')}.`;
}

function explain(issue: z.core.$ZodIssue): string {
  switch (issue.code) {
    case 'invalid_type': {
      const type = settingShape(issue.path)?.type;
      const expected = TYPES[typeof type === 'string' ? type : issue.expected] ?? issue.expected;
      return issue.input === undefined ? `Missing. Set it to ${expected}.` : `Expected ${expected}.`;
    }
    case 'invalid_value': {
      const choices = issue.values.map(String);
      const near = typeof issue.input === 'string' ? didYouMean(issue.input, choices) : undefined;
      return `Expected one of ${choices.join(', ')}. ${near ?? ''}`.trim();
    }
    case 'invalid_key':
      return issue.issues.map(explain).join(' ');
    case 'invalid_format': {
      if (issue.format !== 'url') return issue.message;
      const scheme = { directory: 'postgres', clusters: 'postgres', redis: 'redis' }[String(issue.path[0])];
      return scheme
        ? `Expected a URL such as ${scheme}://user:password@host:port, with any special character of the password percent-encoded.`
        : 'Expected a URL such as https://host:port.';
    }
    default:
      return issue.message.replace(/\.?$/, '.');
  }
}

/** Rewords a complaint of the schema as what to do, once for each key that it concerns. */
export function explainIssue(issue: z.core.$ZodIssue): { path: PropertyKey[]; message: string }[] {
  if (issue.code !== 'unrecognized_keys') return [{ path: issue.path, message: explain(issue) }];
  return issue.keys.map((key) => ({
    path: [...issue.path, key],
    message: `No such setting. ${suggestKey(issue.path, key)}`,
  }));
}
