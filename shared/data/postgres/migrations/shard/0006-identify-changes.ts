import { Migration } from '@mikro-orm/migrations';

/** Under a publication of all tables, PostgreSQL refuses to delete from one that has no replica identity. */
export class IdentifyChanges extends Migration {
  override name = '0006-identify-changes';

  override up(): void {
    // A primary key would cost every write one more index.
    this.addSql('alter table shardweave.changes replica identity full');
  }
}
