import { Migration } from '@mikro-orm/migrations';

export class CreateIdCounters extends Migration {
  override name = '0004-create-id-counters';

  override up(): void {
    this.addSql(`
      -- Rows, not sequences: nextval() does not wait for a synchronous replica, so a failover could repeat an id.
      create table directory.id_counters (
        tenant_id text not null references directory.tenants on delete cascade,
        table_name text not null,
        -- Not a bigint, which the last block would overflow.
        last_id numeric not null,
        -- The run of the server that last moved it. In any other it may have been set back, by a failover or a restore.
        incarnation text not null,
        primary key (tenant_id, table_name)
      );

      -- The kinds of declared unique values whose earlier rows have been given their claims.
      create table directory.filled_claims (
        tenant_id text not null references directory.tenants on delete cascade,
        kind text not null,
        primary key (tenant_id, kind)
      );
    `);
  }
}
