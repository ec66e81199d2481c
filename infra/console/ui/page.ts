import type { Content } from './html.ts';

export interface Page {
  readonly title: string;
  readonly intro?: Content;
  /** The list that it was opened from. */
  readonly parent?: { readonly title: string; readonly href: string };
  /** Stand beside the title. */
  readonly actions?: Content;
  readonly body: Content;
  readonly status?: number;
}
