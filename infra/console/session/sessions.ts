import { LRUCache } from 'lru-cache';
import { ApiError } from '../../../shared/platform/api-error.ts';
import type { Tone } from '../ui/components.ts';
import type { Theme } from '../ui/page.ts';
import type { Admin } from './admins.ts';

export interface ConsoleSession {
  readonly id: string;
  readonly admin: Admin;
  theme: Theme;
  /** What the next page says of the last form. */
  news?: { readonly tone: Tone; readonly text: string } | undefined;
}

const LIFE_MS = 12 * 3_600_000;
/** So that a script which signs in to one tenant again and again signs nobody out of the others, nor an operator. */
const MAX_PER_TENANT = 200;

/** Kept in this process alone, so that an operator stays signed in whatever else is down. */
export class ConsoleSessions {
  readonly #open = new LRUCache<string, ConsoleSession>({ max: 10_000, ttl: LIFE_MS });

  open(id: string, admin: Admin): ConsoleSession {
    const recentFirst = [...this.#open.values()].filter((each) => each.admin.tenantName === admin.tenantName);
    for (const idle of recentFirst.slice(MAX_PER_TENANT - 1)) this.#open.delete(idle.id);
    const session: ConsoleSession = { id, admin, theme: 'system' };
    this.#open.set(id, session);
    return session;
  }

  /** Ends the session of whoever has stopped being an admin. */
  async find(id: string): Promise<ConsoleSession | undefined> {
    const session = this.#open.get(id);
    try {
      await session?.admin.check();
      return session;
    } catch (error) {
      if (!(error instanceof ApiError) || error.code === 'UNAVAILABLE') throw error;
      await this.close(id);
      return undefined;
    }
  }

  async close(id: string): Promise<void> {
    const session = this.#open.get(id);
    this.#open.delete(id);
    await session?.admin.leave();
  }
}
