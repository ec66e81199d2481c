# docs/operations.md says what each alert means and what to do. The rules expect the scrape job "shardweave".
# Every process reports the storage that it sees, so the rules about storage add up or compare those views.
groups:
  - name: shardweave-requests
    rules:
      - alert: ShardweaveProcessDown
        expr: up{job="shardweave"} == 0
        for: 2m
        labels: { severity: warning }
        annotations: { summary: '{{ $labels.instance }} does not answer scrapes.' }

      - alert: ShardweaveErrorRate
        expr: |
          sum(rate(shardweave_operations_total{code=~"UNAVAILABLE|INTERNAL_SERVER_ERROR"}[5m]))
            / sum(rate(shardweave_operations_total[5m])) > 0.02
        for: 5m
        labels: { severity: critical }
        annotations: { summary: "More than 2% of requests fail through no fault of the client's." }

      - alert: ShardweaveSlowRequests
        expr: |
          histogram_quantile(0.95, sum by (le) (rate(shardweave_operation_duration_seconds_bucket{type!="unknown"}[5m]))) > 1
        for: 10m
        labels: { severity: warning }
        annotations: { summary: 'More than 5% of requests take over a second.' }

      - alert: ShardweaveSubgraphFailing
        expr: |
          sum by (subgraph) (rate(shardweave_subgraph_calls_total{code=~"UNAVAILABLE|INTERNAL_SERVER_ERROR"}[5m]))
            / sum by (subgraph) (rate(shardweave_subgraph_calls_total[5m])) > 0.1
        for: 5m
        labels: { severity: critical }
        annotations: { summary: 'More than 10% of calls to {{ $labels.subgraph }} fail.' }

      - alert: ShardweaveProcessBusy
        expr: rate(shardweave_event_loop_busy_seconds_total[5m]) > 0.9
        for: 10m
        labels: { severity: warning }
        annotations: { summary: '{{ $labels.instance }} is busy more than 90% of the time.' }

  - name: shardweave-storage
    rules:
      - alert: ShardweavePrimaryDown
        expr: min by (shard) (shardweave_shard_primary_up) == 0
        for: 1m
        labels: { severity: critical }
        annotations: { summary: '{{ $labels.shard }} takes no writes.' }

      - alert: ShardweaveNodeDown
        expr: max by (shard, node) (shardweave_node_state{state=~"down|disconnected|outdated"}) == 1
        for: 5m
        labels: { severity: warning }
        annotations: { summary: '{{ $labels.node }} is down, or does not follow its primary.' }

      - alert: ShardweaveReplicaBehind
        # A share of the time, since a replica that barely keeps up goes in and out of rotation.
        expr: |
          sum by (shard, node) (sum_over_time(shardweave_node_state{state="behind"}[5m]))
            / sum by (shard, node) (sum_over_time(shardweave_node_state[5m])) > 0.4
        for: 5m
        labels: { severity: warning }
        annotations: { summary: '{{ $labels.node }} lags too far to be read.' }

      - alert: ShardweaveRedisDown
        expr: min(shardweave_dependency_up{dependency="redis"}) == 0
        for: 5m
        labels: { severity: warning }
        annotations: { summary: 'Redis is away, and the databases take its load.' }

      - alert: ShardweaveCacheOff
        expr: max by (shard, state) (shardweave_cache_state{state!~"on|disabled|no primary"}) > 0
        for: 10m
        labels: { severity: warning }
        annotations: { summary: 'Reads of {{ $labels.shard }} are not cached: {{ $labels.state }}.' }

      - alert: ShardweavePoolExhausted
        expr: max by (shard, node) (shardweave_pool_waiting) > 0
        for: 5m
        labels: { severity: warning }
        annotations: { summary: 'Calls queue for connections to {{ $labels.node }}.' }

      - alert: ShardweaveSlowStatements
        expr: |
          sum by (shard) (rate(shardweave_slow_statements_total[5m]))
            / sum by (shard) (rate(shardweave_statements_total[5m])) > 0.01
        for: 10m
        labels: { severity: warning }
        annotations: { summary: 'More than 1% of statements on {{ $labels.shard }} are slow.' }

  - name: shardweave-background
    rules:
      - alert: ShardweaveJobBacklog
        expr: max by (shard) (shardweave_job_overdue_seconds) > 60
        for: 5m
        labels: { severity: warning }
        annotations: { summary: 'Jobs on {{ $labels.shard }} wait over a minute for a worker.' }

      - alert: ShardweaveJobsRetrying
        expr: max by (shard) (shardweave_jobs{state="retrying"}) > 0
        for: 15m
        labels: { severity: warning }
        annotations: { summary: 'Jobs on {{ $labels.shard }} keep failing.' }

      - alert: ShardweaveJobsFailed
        expr: max by (shard) (shardweave_jobs{state="failed"}) > 0
        for: 1m
        labels: { severity: critical }
        annotations: { summary: 'Jobs on {{ $labels.shard }} have no attempts left.' }

      - alert: ShardweaveReshardAbandoned
        expr: max by (cluster) (shardweave_reshard_running) == 0
        for: 5m
        labels: { severity: critical }
        annotations: { summary: 'The reshard of {{ $labels.cluster }} has lost its coordinator.' }
