import { Migration } from '@mikro-orm/migrations';
import { defineEntity, p } from '@mikro-orm/postgresql';
import { defineSubgraph } from '../../shared/index.ts';

const userId = () => p.bigint('string').primary().autoincrement(false);

/** Has a time in its key. */
export const Reading = defineEntity({
  name: 'Reading',
  schema: 'lab',
  properties: {
    userId: userId(),
    at: p.datetime().primary(),
    local: p.datetime().columnType('timestamp').nullable(),
    coarse: p.datetime(3).nullable(),
    note: p.text().default(''),
  },
});

export const Tick = defineEntity({
  name: 'Tick',
  schema: 'lab',
  properties: { at: p.datetime().columnType('timestamp').primary(), note: p.text() },
});

export const Measure = defineEntity({
  name: 'Measure',
  schema: 'lab',
  properties: {
    userId: userId(),
    id: p.text().primary(),
    day: p.date().default('2030-01-01'),
    amount: p.decimal().columnType('numeric').default('0'),
    count: p.bigint('number').nullable(),
    ratio: p.double().nullable(),
    serials: p.bigint('string').array().nullable(),
    words: p.text().array().nullable(),
  },
});

const Place = defineEntity({ name: 'Place', embeddable: true, properties: { zipCode: p.text() } });

/** Has a column of each kind. */
export const Sample = defineEntity({
  name: 'Sample',
  schema: 'lab',
  properties: {
    userId: userId(),
    id: p.text().primary(),
    text: p.text(),
    varchar: p.string(),
    folded: p.text().generated('(shardweave.fold(text)) stored').hidden(),
    integer: p.integer(),
    bigint: p.bigint('string'),
    decimal: p.decimal().precision(10).scale(2),
    real: p.float(),
    boolean: p.boolean(),
    time: p.datetime(),
    date: p.date(),
    uuid: p.uuid(),
    mood: p.enum(['calm', 'wild']).nativeEnumName('mood'),
    interval: p.interval(),
    bytes: p.blob(),
    texts: p.text().array(),
    integers: p.integer().array(),
    jsonb: p.json(),
    json: p.json().columnType('json'),
    place: () => p.embedded(Place).object(),
  },
});

class CreateLab extends Migration {
  override name = '0001-create-lab';

  override up() {
    this.addSql(`
      create table lab.reading (user_id bigint, at timestamptz, local timestamp, coarse timestamptz(3),
        note text not null default '', primary key (user_id, at));
      create table lab.tick (at timestamp primary key, note text not null);
      create trigger quiet before update on lab.tick for each row execute function suppress_redundant_updates_trigger();
      create table lab.measure (user_id bigint, id text, day date not null default '2030-01-01',
        amount numeric not null default 0, count bigint, ratio float8, serials bigint[], words text[], primary key (user_id, id));
      create type lab.mood as enum ('calm', 'wild');
      create table lab.sample (user_id bigint, id text, text text, varchar varchar(255),
        folded text generated always as (shardweave.fold(text)) stored, integer int, bigint bigint, decimal numeric(10, 2),
        real real, boolean boolean, time timestamptz, date date, uuid uuid, mood lab.mood, interval interval, bytes bytea,
        texts text[], integers int[], jsonb jsonb, json json, place jsonb, primary key (user_id, id));
      do $$ begin execute format('alter database %I set timezone = %L', current_database(), 'Asia/Kathmandu'); end $$`);
  }
}

export const noop = { name: 'noop', run: async () => {} };

export default defineSubgraph({
  name: 'lab',
  entities: [Reading, Tick, Measure, Place, Sample],
  migrations: [CreateLab],
  placement: { Tick: { unsharded: true } },
  jobs: [noop],
});
