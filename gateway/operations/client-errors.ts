import { GraphQLError, Kind, visit, type DocumentNode, type GraphQLFormattedError } from 'graphql';
import type { Logger } from 'pino';

const INTERNAL = 'INTERNAL_SERVER_ERROR';
const MASK = 'Internal server error.';
/** What servers and the executor put on an error that was given no code. */
const NO_CODE = new Set<unknown>([undefined, INTERNAL, 'DOWNSTREAM_SERVICE_ERROR']);
/** Where common servers put stacks and exceptions. `http` is Apollo Server's own, and never for clients. */
const PRIVATE_EXTENSIONS = new Set([
  'stacktrace',
  'stack',
  'stackTrace',
  'trace',
  'exception',
  'originalError',
  'debugMessage',
  'response',
  'http',
]);
const REVEALING = [
  /\b\d{1,3}(\.\d{1,3}){3}\b|:\/\/|[a-z\]]:\d{2,5}\b|\b(ECONN\w+|ENOTFOUND|EAI_AGAIN|ETIMEDOUT|E\w+UNREACH)\b/i,
  /\n\s*at |\bTraceback\b|\.\w{1,4}:\d+/,
  /\b(select\s[\s\S]{0,500}\sfrom|insert\s+into|update\s+\S+\s+set|delete\s+from|syntax error at|SQLSTATE)\b/i,
  /\b(relation|column|constraint|table) ["'`]/i,
];
const SUGGESTION = / Did you mean (?:the enum value )?"\w+"(?:,? (?:or )?"\w+")*\?$/;

/**
 * What a client may see of an error, in every environment. An error with no code of its own was not meant for it.
 * Ours are masked. A foreign subgraph's are part of its API, and so are masked only if they reveal internals.
 */
export function errorForClient(
  error: unknown,
  requestId: string,
  maskSubgraphErrors: boolean,
  logger: Logger,
): GraphQLFormattedError {
  if (!(error instanceof GraphQLError)) {
    logger.error({ err: error, requestId }, 'A request failed');
    return { message: MASK, extensions: { code: INTERNAL } };
  }
  const { code, serviceName } = error.extensions;
  if (NO_CODE.has(code) && error.message !== MASK) {
    const hidden =
      serviceName === undefined ||
      maskSubgraphErrors ||
      REVEALING.some((pattern) => pattern.test(error.message));
    if (hidden) {
      logger.error({ err: error, requestId, subgraph: serviceName }, 'Hid an error from the client');
      return { ...error.toJSON(), message: MASK, extensions: { code: INTERNAL, serviceName } };
    }
  }
  const shown = Object.entries(error.extensions).filter(([key]) => !PRIVATE_EXTENSIONS.has(key));
  return { ...error.toJSON(), extensions: { ...Object.fromEntries(shown), code: code ?? INTERNAL } };
}

/**
 * Turns an error in coercing a variable into BAD_USER_INPUT that names the innermost field. Others pass unchanged.
 * @param suggests Whether to keep "Did you mean", which Apollo Server removes only from errors of validation.
 */
export function nameInvalidVariable(
  error: GraphQLError,
  document: DocumentNode,
  suggests: boolean,
): GraphQLError {
  const node = error.nodes?.[0];
  if (node?.kind !== Kind.VARIABLE_DEFINITION || !error.message.startsWith('Variable "$')) return error;
  if (error.extensions.code === 'GRAPHQL_VALIDATION_FAILED') return error;

  // graphql-js gives the path only as text: `Variable "$v" got invalid value … at "v.a[0].b"; REASON`.
  const { message } = error;
  const cause = error.originalError?.message ?? '';
  const reason = cause !== '' && message.endsWith(`; ${cause}`) ? cause : undefined;
  const path = reason && / at "([\w.[\]]+)"$/.exec(message.slice(0, -reason.length - 2))?.[1];
  const variable = node.variable.name.value;
  const field =
    /^Field "(.*?)" (?:of required type|is not defined by)/.exec(reason ?? '')?.[1] ??
    /\.(\w+)(?:\[\d+\])*$/.exec(path ?? '')?.[1] ??
    firstUse(variable, document);

  // The original quotes the whole object around a missing field, passwords included.
  const text =
    reason === undefined
      ? message
      : `Variable "$${variable}" got an invalid value${path ? ` at "${path}"` : ''}; ${reason}`;
  return new GraphQLError(suggests ? text : text.replace(SUGGESTION, ''), {
    nodes: node,
    extensions: { code: 'BAD_USER_INPUT', field },
  });
}

/** The argument or input field that a variable is given to, which is the name that the API knows it by. */
function firstUse(variable: string, document: DocumentNode): string {
  let use: string | undefined;
  visit(document, {
    enter(node) {
      if (node.kind !== Kind.ARGUMENT && node.kind !== Kind.OBJECT_FIELD) return;
      if (node.value.kind === Kind.VARIABLE && node.value.name.value === variable) use ??= node.name.value;
    },
  });
  return use ?? variable;
}
