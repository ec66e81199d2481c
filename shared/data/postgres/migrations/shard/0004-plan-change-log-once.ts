import { Migration } from '@mikro-orm/migrations';

export class PlanChangeLogOnce extends Migration {
  override name = '0004-plan-change-log-once';

  override up(): void {
    // A plan for arrays of known length always looks cheaper, so the trigger's query was planned anew for each write.
    this.addSql('alter function shardweave.log_changes() set plan_cache_mode = force_generic_plan');
  }
}
