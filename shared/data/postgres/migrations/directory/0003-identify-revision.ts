import { Migration } from '@mikro-orm/migrations';

/** Under a publication of all tables, PostgreSQL refuses to update one that has no replica identity. */
export class IdentifyRevision extends Migration {
  override name = '0003-identify-revision';

  override up(): void {
    this.addSql('alter table directory.revision replica identity full');
  }
}
