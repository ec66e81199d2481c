import { Migration } from '@mikro-orm/migrations';

export class CreateTextFolding extends Migration {
  override name = '0003-create-text-folding';

  override async up(): Promise<void> {
    // lower() needs a collation that knows Unicode, whatever the database's own is.
    const [found] = await this.execute(`
      select quote_ident(collname) as collation from pg_collation
      where collname in ('pg_c_utf8', 'C.utf8', 'und-x-icu', 'default')
      order by array_position(array['pg_c_utf8', 'C.utf8', 'und-x-icu', 'default'], collname::text) limit 1
    `);
    const accents = String.raw`[\u0300-\u036f\u1ab0-\u1aff\u1dc0-\u1dff\u20d0-\u20ff\ufe20-\ufe2f]`;
    this.addSql('create extension if not exists pg_trgm with schema public');
    this.addSql(`
      -- Text without case and accents. Letters with a stroke, and ligatures, have no decomposition to strip.
      create function shardweave.fold(text) returns text language sql immutable strict parallel safe
      return case when octet_length($1) = length($1) then lower($1 collate "C") collate "default" else
        replace(replace(replace(
          translate(
            lower(normalize(regexp_replace(normalize($1, nfkd), '${accents}', '', 'g'), nfc) collate ${String(found?.collation)}),
            'øłđħŧıς', 'oldhtiσ'),
          'ß', 'ss'), 'æ', 'ae'), 'œ', 'oe') collate "default"
      end;

      -- A LIKE pattern that finds the folded text literally.
      create function shardweave.search_pattern(text) returns text language sql immutable strict parallel safe
      return '%' || replace(replace(replace(shardweave.fold($1), chr(92), chr(92) || chr(92)), '%', chr(92) || '%'), '_', chr(92) || '_') || '%';
    `);
  }
}
