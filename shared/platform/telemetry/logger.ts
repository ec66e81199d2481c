import { destination, pino, stdTimeFunctions, type Logger } from 'pino';

const SECRET_KEYS = [
  'secret',
  'previousSecrets',
  'password',
  'currentPassword',
  'newPassword',
  'passwordHash',
  'token',
  'accessToken',
  'refreshToken',
  'authorization',
  'cookie',
  'variables',
  'params',
];

/**
 * JSON lines on standard error. Pass an error as `err`.
 *
 * @example
 * logger.warn({ err, requestId }, 'A replica failed a read');
 */
export function createLogger(settings: { readonly log: { readonly level: string } }, name: string): Logger {
  return pino(
    {
      name,
      level: settings.log.level,
      timestamp: stdTimeFunctions.isoTime,
      formatters: { level: (level) => ({ level }) },
      serializers: { err: (error) => describeError(error), error: (error) => describeError(error) },
      redact: {
        paths: [...SECRET_KEYS.flatMap((key) => [key, `*.${key}`]), 'headers["x-shardweave-key"]'],
        censor: '[redacted]',
      },
      hooks: {
        // Given no message, pino would copy the error's raw one past the serializer.
        logMethod(args, write) {
          const [first, message] = args as unknown[];
          const error = first instanceof Error ? first : (first as { err?: unknown } | null | undefined)?.err;
          if (message === undefined && error !== undefined)
            write.call(this, first, describeError(error).message);
          else write.apply(this, args);
        },
      },
    },
    destination({ fd: 2, sync: true }),
  );
}

export interface ErrorDescription {
  type: string;
  message: string;
  stack?: string;
  cause?: ErrorDescription;
  errors?: ErrorDescription[];
  [field: string]: unknown;
}

/** Drivers hang statements, parameters, rows and whole clients on their errors, so only these are copied. */
const HARMLESS_FIELDS = ['code', 'syscall', 'address', 'port', 'schema', 'table', 'column', 'constraint'];
const MAX_CAUSES = 5;

/** An error and its causes, fit for a log: no SQL parameter, no row and no connection password. */
export function describeError(error: unknown, depth = 0): ErrorDescription {
  if (!(error instanceof Error)) {
    return { type: typeof error, message: typeof error === 'string' ? withoutPasswords(error) : '' };
  }
  const fields = error as Error & Record<string, unknown>;
  const description: ErrorDescription = {
    type: error.name,
    message: withoutPasswords(withoutRowData(error.message, fields.code)),
  };
  for (const name of HARMLESS_FIELDS) {
    const value = fields[name];
    if (typeof value === 'string' || typeof value === 'number') description[name] = value;
  }
  // A stack holds the raw message, and MikroORM's holds it twice.
  const frames = error.stack?.replaceAll(error.message, '').match(/^ {4}at .*(:\d+:\d+|<anonymous>)\)?$/gm);
  if (frames) description.stack = frames.join('\n');
  if (depth === MAX_CAUSES) return description;

  const cause = error.cause ?? fields.originalError;
  if (cause !== undefined && cause !== null) description.cause = describeError(cause, depth + 1);
  if (error instanceof AggregateError) {
    description.errors = error.errors.slice(0, MAX_CAUSES).map((each) => describeError(each, depth + 1));
  }
  return description;
}

function withoutPasswords(text: string): string {
  return text
    .replace(/(:\/\/[^\s:/@]*):[^\s/]*@/g, '$1:[redacted]@')
    .replace(/(password=)[^\s&]+/gi, '$1[redacted]');
}

/** MikroORM appends the failing row to a message, and PostgreSQL quotes the value in a data exception (class 22). */
function withoutRowData(message: string, code: unknown): string {
  const head = message.replace(/\n - (detail|hint):[\s\S]*/, '');
  return typeof code === 'string' && /^22\w{3}$/.test(code) ? head.replace(/"[\s\S]*"/, '[redacted]') : head;
}
