import type { Content } from './html.ts';

export type Theme = 'system' | 'light' | 'dark';

export interface ConsolePage {
  readonly title: string;
  readonly intro?: Content;
  /** The list that it was opened from. */
  readonly parent?: { readonly title: string; readonly href: string };
  /** Stand beside the title. */
  readonly actions?: Content;
  readonly body: Content;
  readonly status?: number;
}

/** Ends a request with a page that says `title`, and then the message. */
export class PageError extends Error {
  readonly status: number;
  readonly title: string;

  constructor(status: number, title: string, message: string) {
    super(message);
    this.status = status;
    this.title = title;
  }
}
