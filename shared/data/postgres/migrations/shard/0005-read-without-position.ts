import { Migration } from '@mikro-orm/migrations';

/** A replica that withholds its position fails any expression that names it, so that test stands alone. */
export class ReadWithoutPosition extends Migration {
  override name = '0005-read-without-position';

  override up(): void {
    this.addSql(`
      create or replace function shardweave.enter_read(
        claimed_epoch integer, claimed_residue integer, required_lsn float8, keys text[] default array['']
      ) returns float8 language plpgsql stable as $$
      declare
        owned shardweave.ownership;
      begin
        select * into owned from shardweave.ownership;
        if pg_is_in_recovery() then
          if coalesce(owned.epoch, 0) < claimed_epoch then
            raise 'This replica is behind' using errcode = 'SW002';
          elsif required_lsn > 0 then
            if pg_last_wal_replay_lsn() - '0/0' < required_lsn then
              raise 'This replica is behind' using errcode = 'SW002';
            end if;
          end if;
        end if;
        if (owned.epoch, owned.residue) is distinct from (claimed_epoch, claimed_residue) then
          if owned.residue = claimed_residue and shardweave.is_decision(owned, claimed_epoch) then
            -- Writes under the old epoch may still follow, so no cache of the new one may keep this answer.
            return 0;
          end if;
          raise 'This shard owns residue % in epoch %', owned.residue, owned.epoch using errcode = 'SW001';
        end if;
        if owned.sealed then
          if exists (
            select from unnest(keys) key
            where coalesce(nullif(split_part(key, '_', 1), '')::bigint % owned.next_modulus <> owned.residue, true)
          ) then
            raise 'These rows are changing shards' using errcode = 'SW001';
          end if;
        end if;
        return pg_snapshot_xmin(pg_current_snapshot())::text::float8;
      end $$;
    `);
  }
}
