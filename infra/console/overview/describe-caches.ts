import type { Storage } from '../../../shared/data/storage.ts';
import type { Part } from './part.ts';

function redisPart({ redis }: Storage): Part {
  const name = 'Redis';
  if (!redis) return { name, tone: 'neutral', state: 'not configured' };
  if (redis.upSince !== undefined) return { name, tone: 'good', state: 'shared' };
  return {
    name,
    tone: 'bad',
    state: 'down',
    problem: 'Redis does not answer. Requests still succeed, and the databases do more of the work.',
  };
}

export function describeCaches(storage: Storage): Part[] {
  const lru: Part = storage.settings.cache.enabled
    ? { name: 'LRU', tone: 'good', state: 'in each process' }
    : { name: 'LRU', tone: 'neutral', state: 'switched off' };
  return [lru, redisPart(storage)];
}
