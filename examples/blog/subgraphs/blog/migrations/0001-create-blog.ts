import { Migration } from '@mikro-orm/migrations';

export default class extends Migration {
  override name = '0001-create-blog';

  override up(): void {
    this.addSql(`
      create table "blog"."article" ("user_id" bigint not null, "id" int not null, "slug" text collate "C" not null, "title" text not null, "body" text not null, "created_at" timestamptz(3) not null, primary key ("user_id", "id"));
      create index "article_id_index" on "blog"."article" ("id");
      create index "article_slug_index" on "blog"."article" ("slug");
      create index "article_created_at_id_user_id_index" on "blog"."article" ("created_at", "id", "user_id");
      create index "article_user_id_created_at_id_index" on "blog"."article" ("user_id", "created_at", "id");

      create table "blog"."comment" ("user_id" bigint not null, "id" uuid not null, "article_id" int not null, "body" text not null, "created_at" timestamptz(3) not null, primary key ("user_id", "id"));
      create index "comment_id_index" on "blog"."comment" ("id");
      create index "comment_article_id_created_at_id_index" on "blog"."comment" ("article_id", "created_at", "id");

      create table "blog"."favourite" ("user_id" bigint not null, "article_id" int not null, "created_at" timestamptz(3) not null, primary key ("user_id", "article_id"));
      create index "favourite_article_id_index" on "blog"."favourite" ("article_id");
      create index "favourite_user_id_created_at_index" on "blog"."favourite" ("user_id", "created_at");

      create table "blog"."follow" ("user_id" bigint not null, "author_id" bigint not null, primary key ("user_id", "author_id"));
      create index "follow_author_id_index" on "blog"."follow" ("author_id");

      create table "blog"."profile" ("user_id" bigint not null, "username" text collate "C" not null, "bio" text null, primary key ("user_id"));
      create index "profile_username_index" on "blog"."profile" ("username");

      create table "blog"."tagging" ("user_id" bigint not null, "article_id" int not null, "tag" text collate "C" not null, "created_at" timestamptz(3) not null, primary key ("user_id", "article_id", "tag"));
      create index "tagging_article_id_index" on "blog"."tagging" ("article_id");
      create index "tagging_tag_created_at_index" on "blog"."tagging" ("tag", "created_at");
    `);
  }
}
