import { Migration } from '@mikro-orm/migrations';
import { defineEntity, p } from '@mikro-orm/postgresql';
import { defineSubgraph } from '../../shared/index.ts';

const userId = () => p.bigint('string').primary().autoincrement(false);

/** Has a column of each kind that can be ordered, most of them nullable. */
export const Sighting = defineEntity({
  name: 'Sighting',
  schema: 'sky',
  properties: {
    userId: userId(),
    id: p.integer().primary().autoincrement(false),
    star: p.integer(),
    label: p.string().length(4).nullable(),
    alias: p.text().columnType('citext').nullable(),
    code: p.text().columnType('char(3)').nullable(),
    // Not in the order of the database, which counts.
    weather: p.enum(['clear', 'hazy', 'overcast']).nativeEnumName('weather').nullable(),
    confirmed: p.boolean().nullable(),
    device: p.uuid().nullable(),
    photons: p.bigint('string').nullable(),
    magnitude: p.decimal().columnType('numeric').nullable(),
    angle: p.double().nullable(),
    seenAt: p.datetime().nullable(),
    night: p.date(),
    bands: p.text().array().nullable(),
  },
});

export const Telescope = defineEntity({
  name: 'Telescope',
  schema: 'sky',
  properties: { userId: userId(), id: p.uuid().primary(), name: p.text() },
});

export const Nebula = defineEntity({
  name: 'Nebula',
  schema: 'sky',
  properties: { userId: userId(), designation: p.text().primary(), slug: p.text().nullable() },
});

/** Its key is a time, which the change log spells in another way than rows do. */
export const Eclipse = defineEntity({
  name: 'Eclipse',
  schema: 'sky',
  properties: { at: p.datetime().primary(), note: p.text() },
});

/** Each user numbers their own. */
export const Mirror = defineEntity({
  name: 'Mirror',
  schema: 'sky',
  properties: {
    userId: userId(),
    id: p.integer().primary().autoincrement(false),
    host: p.text().columnType('inet').nullable(),
    side: p.integer().nullable(),
    area: p.integer().generated('(side * side)').nullable(),
  },
});

export const TABLES = `
  create extension if not exists citext;
  create type sky.weather as enum ('overcast', 'clear', 'hazy');
  create table sky.sighting (user_id bigint, id integer, star integer not null, label varchar(4), alias citext, code char(3),
    weather sky.weather, confirmed boolean, device uuid, photons bigint, magnitude numeric, angle float8, seen_at timestamptz,
    night date not null, bands text[], primary key (user_id, id));
  create table sky.telescope (user_id bigint, id uuid, name text not null, primary key (user_id, id));
  create table sky.nebula (user_id bigint, designation text, slug text, primary key (user_id, designation));
  create table sky.mirror (user_id bigint, id integer, host inet, side integer, area integer generated always as (side * side),
    primary key (user_id, id));
  create table sky.eclipse (at timestamptz primary key, note text not null)`;

class CreateSky extends Migration {
  override name = '0001-create-sky';

  override up() {
    this.addSql(TABLES);
  }
}

export default defineSubgraph({
  name: 'sky',
  entities: [Sighting, Telescope, Nebula, Eclipse, Mirror],
  migrations: [CreateSky],
  placement: {
    Nebula: { globalId: true, unique: ['slug'] },
    Eclipse: { unsharded: true },
    Mirror: { globalId: false, unique: ['host'] },
  },
  routers: [{ allowMigrate: () => true }],
});
