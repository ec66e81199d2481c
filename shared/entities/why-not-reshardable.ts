import type { EntityMetadata } from '@mikro-orm/postgresql';

/** Why the rows of a sharded entity could not be moved between shards, if they could not. */
export function whyNotReshardable(meta: EntityMetadata): string | undefined {
  const owner = meta.properties.userId;
  if (
    !meta.primaryKeys.includes('userId') ||
    owner?.fieldNames[0] !== 'user_id' ||
    owner.columnTypes[0] !== 'bigint'
  ) {
    return (
      'It needs the property userId, a bigint column user_id, in its primary key: that decides the shard, and ' +
      'PostgreSQL cannot move rows by a column outside the key. If its rows have no owner, mark it as unsharded under "placement".'
    );
  }
  const counted = meta.props.find(
    ({ autoincrement, columnTypes, defaultRaw, generated }) =>
      autoincrement ||
      /serial|nextval\(/i.test(`${columnTypes?.[0]} ${defaultRaw}`) ||
      /identity$/.test(String(generated)),
  );
  if (counted) {
    return (
      `${counted.name} is filled from a sequence, and each shard would count for itself. ` +
      'Add .autoincrement(false), and make ids with newOwnedId().'
    );
  }
  const uniques = [
    ...meta.props.filter(({ unique }) => unique).map(({ name }) => [name]),
    ...meta.uniques.flatMap(({ properties }) => (properties ? [[properties].flat()] : [])),
  ];
  const global = uniques.find(
    (properties) => !properties.some((it) => meta.properties[it]?.fieldNames.includes('user_id')),
  );
  return (
    global &&
    `${global.join(', ')} must be unique, which holds only within a shard, so rows could collide when they move. ` +
      'Add userId to the constraint, or claim the value with a Unique.'
  );
}
