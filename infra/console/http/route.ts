import type { Page } from '../ui/page.ts';
import type { Visit } from './visit.ts';

export type Reply = Page | { readonly redirect: string };

/** A page or a form for somebody who is signed in. A GET changes nothing. */
export interface Route {
  readonly method: 'GET' | 'POST';
  /** Below `/console`, as a URL pattern: `/users/:id`. */
  readonly path: string;
  /** Closed to the admins of one tenant. */
  readonly operatorOnly?: true;
  handle(visit: Visit, params: Readonly<Record<string, string | undefined>>): Reply | Promise<Reply>;
}
