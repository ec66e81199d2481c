import type { Logger } from 'pino';
import { ApiError } from '../../../shared/platform/api-error.ts';
import { OperatorError } from '../../../shared/platform/operator-error.ts';
import { html } from '../ui/html.ts';
import { notice } from '../ui/notice.ts';
import type { Page } from '../ui/page.ts';
import { PageError } from './page-error.ts';

function explain(error: unknown, logger: Logger): PageError {
  if (error instanceof PageError) return error;
  if (error instanceof OperatorError) return new PageError(409, 'That did not work', error.message);
  if (error instanceof ApiError)
    return new PageError(error.code === 'UNAVAILABLE' ? 503 : 400, 'That did not work', error.message);
  logger.error({ err: error }, 'A console request failed');
  return new PageError(500, 'Something went wrong', "The gateway's log has the cause.");
}

export function errorPage(error: unknown, logger: Logger): Page {
  const { status, title, message } = explain(error, logger);
  const body = html`${notice(status === 404 ? 'neutral' : 'bad', message)}
    <p><a class="link" href="/console">Go to the console's first page</a></p>`;
  return { status, title, body };
}
