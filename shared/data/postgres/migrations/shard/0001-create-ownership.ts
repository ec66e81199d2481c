import { Migration } from '@mikro-orm/migrations';

export class CreateOwnership extends Migration {
  override name = '0001-create-ownership';

  override up(): void {
    this.addSql(`
      -- A shard keeps its residue for life. While the modulus is not above it, the shard owns nobody.
      create table shardweave.ownership (
        only_row boolean primary key default true check (only_row),
        epoch integer not null,
        modulus integer not null,
        residue integer not null,
        -- Tells this cluster's databases from those of any other.
        cluster_id uuid,
        -- Set during a reshard.
        next_modulus integer,
        -- The rows that come have all arrived, and those that leave may have a new owner by now.
        sealed boolean not null default false
      );

      -- Sent along with the rows that move. Where one has arrived, so has all that was committed before it.
      create table shardweave.marks (residue integer, id uuid, primary key (residue, id));

      -- Shared by the transactions of users who are about to move. A coordinator takes it to wait for those and to
      -- keep out new ones, so this fence falls with its session.
      create function shardweave.fence() returns bigint language sql immutable return 5716011::bigint;

      -- Whether an epoch is the directory's decision on the cutover that this shard is waiting for.
      create function shardweave.is_decision(owned shardweave.ownership, epoch integer) returns boolean
      language sql immutable
      return owned.next_modulus is not null and (epoch = owned.epoch + 2 or epoch = owned.epoch + 1 and owned.sealed);

      create function shardweave.follow_decision(decided integer) returns void language sql as $$
        update shardweave.ownership o set epoch = decided, sealed = false,
          modulus = case when decided = o.epoch + 1 then next_modulus else modulus end,
          next_modulus = case when decided = o.epoch + 1 then null else next_modulus end
        where shardweave.is_decision(o, decided)
      $$;

      -- Part of every read. Being stable, it sees the reader's own snapshot: the rows and the right to serve them
      -- are read at one instant. It returns the oldest transaction that the snapshot may lack.
      -- Each key starts with the user whose rows are read. An empty one stands for all users.
      create function shardweave.enter_read(
        claimed_epoch integer, claimed_residue integer, required_lsn float8, keys text[] default array['']
      ) returns float8 language plpgsql stable as $$
      declare
        owned shardweave.ownership;
      begin
        select * into owned from shardweave.ownership;
        if pg_is_in_recovery() and (
          coalesce(owned.epoch, 0) < claimed_epoch or pg_last_wal_replay_lsn() - '0/0' < required_lsn
        ) then
          raise 'This replica is behind' using errcode = 'SW002';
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

      create function shardweave.pass_fence(seen shardweave.ownership) returns void language plpgsql as $$
      begin
        -- Read again once the lock is ours: a whole cutover may have passed since the caller looked.
        if pg_try_advisory_xact_lock_shared(shardweave.fence()) then
          if exists (select from shardweave.ownership where epoch = seen.epoch and not sealed) then
            return;
          end if;
        end if;
        raise 'These rows are changing shards' using errcode = 'SW001';
      end $$;

      -- The first statement of every write transaction.
      create function shardweave.enter_write(claimed_epoch integer, claimed_residue integer, user_ids bigint[])
      returns void language plpgsql as $$
      declare
        owned shardweave.ownership;
      begin
        if pg_is_in_recovery() then
          raise 'This node is a replica' using errcode = 'read_only_sql_transaction';
        end if;
        select * into owned from shardweave.ownership;
        if owned.epoch < claimed_epoch and owned.residue = claimed_residue then
          perform shardweave.follow_decision(claimed_epoch);
          select * into owned from shardweave.ownership;
        end if;
        if (owned.epoch, owned.residue) is distinct from (claimed_epoch, claimed_residue) then
          raise 'This shard owns residue % in epoch %', owned.residue, owned.epoch using errcode = 'SW001';
        end if;
        if owned.next_modulus is not null then
          if exists (select from unnest(user_ids) id where id % owned.next_modulus <> owned.residue) then
            perform shardweave.pass_fence(owned);
          end if;
        end if;
      end $$;

      -- Holds for whoever writes, also from psql. Logical replication fires no triggers.
      create function shardweave.guard_row() returns trigger language plpgsql as $$
      declare
        owned shardweave.ownership;
      begin
        select * into owned from shardweave.ownership;
        if tg_op <> 'DELETE' and new.user_id % owned.modulus = owned.residue is not true then
          raise 'User % does not belong on this shard', new.user_id using errcode = 'check_violation';
        end if;
        if new.user_id % owned.next_modulus <> owned.residue or old.user_id % owned.next_modulus <> owned.residue then
          perform shardweave.pass_fence(owned);
        end if;
        return null;
      end $$;
    `);
  }
}
