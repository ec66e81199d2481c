import type { EntitySchema } from '@mikro-orm/postgresql';
import { OperatorError } from '../errors/operator-error.ts';
import type { StorageDefinition } from './storage-definition.ts';

/** @param part The part of the definition that names the entity. */
export function entityNamed({ name, entities }: StorageDefinition, part: string, key: string): EntitySchema {
  const entity = entities.find(({ meta }) => meta.className === key);
  if (entity) return entity;
  const known = entities.map(({ meta }) => meta.className).join(', ') || 'none';
  throw new OperatorError(`"${part}" of ${name} names ${key}, which is not among its entities: ${known}.`);
}
