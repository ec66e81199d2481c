# For `promtool test rules`. Each case holds a series that must not fire, or a time at which it must not fire yet.
rule_files: [../../infra/deploy/monitoring/alerts.yml]
tests:
  - interval: 1m
    input_series:
      - { series: 'up{job="shardweave",instance="a"}', values: 1 0x30 }
      - { series: 'up{job="shardweave",instance="b"}', values: 1x30 }
      - { series: 'up{job="other",instance="c"}', values: 0x30 }
    alert_rule_test: [{ alertname: ShardweaveProcessDown, eval_time: 2m, exp_alerts: [] }]
    promql_expr_test:
      - expr: sum without (alertstate) (ALERTS{alertstate="firing"})
        eval_time: 4m
        exp_samples:
          [
            {
              labels: '{alertname="ShardweaveProcessDown",severity="warning",job="shardweave",instance="a"}',
              value: 1,
            },
          ]

  - interval: 1m
    input_series:
      - { series: 'shardweave_operations_total{code="OK"}', values: 0+100x30 }
      - { series: 'shardweave_operations_total{code="FORBIDDEN"}', values: 0+100x30 }
      - { series: 'shardweave_operations_total{code="UNAVAILABLE"}', values: 0x10 10+10x20 }
    alert_rule_test: [{ alertname: ShardweaveErrorRate, eval_time: 15m, exp_alerts: [] }]
    promql_expr_test:
      - expr: sum without (alertstate) (ALERTS{alertstate="firing"})
        eval_time: 22m
        exp_samples: [{ labels: '{alertname="ShardweaveErrorRate",severity="critical"}', value: 1 }]

  - interval: 1m
    input_series:
      - {
          series: 'shardweave_operation_duration_seconds_bucket{type="query",le="1"}',
          values: 0+100x12 1280+80x20,
        }
      - { series: 'shardweave_operation_duration_seconds_bucket{type="query",le="2.5"}', values: 0+100x33 }
      - { series: 'shardweave_operation_duration_seconds_bucket{type="query",le="+Inf"}', values: 0+100x33 }
    alert_rule_test: [{ alertname: ShardweaveSlowRequests, eval_time: 15m, exp_alerts: [] }]
    promql_expr_test:
      - expr: sum without (alertstate) (ALERTS{alertstate="firing"})
        eval_time: 30m
        exp_samples: [{ labels: '{alertname="ShardweaveSlowRequests",severity="warning"}', value: 1 }]

  - interval: 1m
    input_series:
      - { series: 'shardweave_subgraph_calls_total{subgraph="users",code="OK"}', values: 0+100x30 }
      - { series: 'shardweave_subgraph_calls_total{subgraph="users",code="UNAVAILABLE"}', values: 0+1x30 }
      - { series: 'shardweave_subgraph_calls_total{subgraph="orders",code="OK"}', values: 0+10x30 }
      - { series: 'shardweave_subgraph_calls_total{subgraph="orders",code="UNAVAILABLE"}', values: 0+5x30 }
    alert_rule_test: [{ alertname: ShardweaveSubgraphFailing, eval_time: 4m, exp_alerts: [] }]
    promql_expr_test:
      - expr: sum without (alertstate) (ALERTS{alertstate="firing"})
        eval_time: 10m
        exp_samples:
          [
            {
              labels: '{alertname="ShardweaveSubgraphFailing",severity="critical",subgraph="orders"}',
              value: 1,
            },
          ]

  - interval: 1m
    input_series:
      - { series: 'shardweave_event_loop_busy_seconds_total{instance="a"}', values: 0+58x30 }
      - { series: 'shardweave_event_loop_busy_seconds_total{instance="b"}', values: 0+40x30 }
    alert_rule_test: [{ alertname: ShardweaveProcessBusy, eval_time: 9m, exp_alerts: [] }]
    promql_expr_test:
      - expr: sum without (alertstate) (ALERTS{alertstate="firing"})
        eval_time: 20m
        exp_samples:
          [{ labels: '{alertname="ShardweaveProcessBusy",severity="warning",instance="a"}', value: 1 }]

  - interval: 1m
    input_series:
      - { series: 'shardweave_shard_primary_up{shard="shard0",instance="a"}', values: 1 0 1 1 0x9 }
      - { series: 'shardweave_shard_primary_up{shard="shard0",instance="b"}', values: 1x13 }
      - { series: 'shardweave_shard_primary_up{shard="shard1",instance="a"}', values: 1x13 }
    alert_rule_test: [{ alertname: ShardweavePrimaryDown, eval_time: 2m, exp_alerts: [] }]
    promql_expr_test:
      - expr: sum without (alertstate) (ALERTS{alertstate="firing"})
        eval_time: 6m
        exp_samples:
          [{ labels: '{alertname="ShardweavePrimaryDown",severity="critical",shard="shard0"}', value: 1 }]

  - interval: 1m
    input_series:
      - { series: 'shardweave_node_state{shard="s",node="a",state="serving"}', values: 1x10 }
      - { series: 'shardweave_node_state{shard="s",node="b",state="disconnected"}', values: 1x10 }
    alert_rule_test: [{ alertname: ShardweaveNodeDown, eval_time: 4m, exp_alerts: [] }]
    promql_expr_test:
      - expr: sum without (alertstate) (ALERTS{alertstate="firing"})
        eval_time: 6m
        exp_samples:
          [{ labels: '{alertname="ShardweaveNodeDown",severity="warning",shard="s",node="b"}', value: 1 }]

  - interval: 1m
    input_series:
      - {
          series: 'shardweave_node_state{shard="s",node="b",state="serving"}',
          values: 1 _ _ 1 _ _ 1 _ _ 1 _ _ 1,
        }
      - {
          series: 'shardweave_node_state{shard="s",node="b",state="behind"}',
          values: _ 1 1 _ 1 1 _ 1 1 _ 1 1 _,
        }
      - { series: 'shardweave_node_state{shard="s",node="c",state="serving"}', values: 1x4 _ 1x7 }
      - { series: 'shardweave_node_state{shard="s",node="c",state="behind"}', values: _x5 1 }
    alert_rule_test: [{ alertname: ShardweaveReplicaBehind, eval_time: 4m, exp_alerts: [] }]
    promql_expr_test:
      - expr: sum without (alertstate) (ALERTS{alertstate="firing"})
        eval_time: 9m
        exp_samples:
          [
            {
              labels: '{alertname="ShardweaveReplicaBehind",severity="warning",shard="s",node="b"}',
              value: 1,
            },
          ]

  - interval: 1m
    input_series:
      - { series: 'shardweave_dependency_up{dependency="redis"}', values: 1x6 0x10 }
      - { series: 'shardweave_dependency_up{dependency="users"}', values: 0x16 }
    alert_rule_test: [{ alertname: ShardweaveRedisDown, eval_time: 10m, exp_alerts: [] }]
    promql_expr_test:
      - expr: sum without (alertstate) (ALERTS{alertstate="firing"})
        eval_time: 13m
        exp_samples: [{ labels: '{alertname="ShardweaveRedisDown",severity="warning"}', value: 1 }]

  - interval: 1m
    input_series:
      - { series: 'shardweave_cache_state{shard="a",state="log unreadable"}', values: 1x12 }
      - { series: 'shardweave_cache_state{shard="b",state="on"}', values: 1x12 }
      - { series: 'shardweave_cache_state{shard="c",state="disabled"}', values: 1x12 }
    alert_rule_test: [{ alertname: ShardweaveCacheOff, eval_time: 9m, exp_alerts: [] }]
    promql_expr_test:
      - expr: sum without (alertstate) (ALERTS{alertstate="firing"})
        eval_time: 11m
        exp_samples:
          - labels: '{alertname="ShardweaveCacheOff",severity="warning",shard="a",state="log unreadable"}'
            value: 1

  - interval: 1m
    input_series:
      - { series: 'shardweave_pool_waiting{shard="s",node="a"}', values: 9 9 0 4x10 }
      - { series: 'shardweave_pool_waiting{shard="s",node="b"}', values: 0x13 }
    alert_rule_test: [{ alertname: ShardweavePoolExhausted, eval_time: 6m, exp_alerts: [] }]
    promql_expr_test:
      - expr: sum without (alertstate) (ALERTS{alertstate="firing"})
        eval_time: 9m
        exp_samples:
          [
            {
              labels: '{alertname="ShardweavePoolExhausted",severity="warning",shard="s",node="a"}',
              value: 1,
            },
          ]

  - interval: 1m
    input_series:
      - { series: 'shardweave_statements_total{shard="s"}', values: 0+1000x20 }
      - { series: 'shardweave_slow_statements_total{shard="s"}', values: 0+20x20 }
      - { series: 'shardweave_statements_total{shard="t"}', values: 0+1000x20 }
      - { series: 'shardweave_slow_statements_total{shard="t"}', values: 0+5x20 }
    alert_rule_test: [{ alertname: ShardweaveSlowStatements, eval_time: 9m, exp_alerts: [] }]
    promql_expr_test:
      - expr: sum without (alertstate) (ALERTS{alertstate="firing"})
        eval_time: 15m
        exp_samples:
          [{ labels: '{alertname="ShardweaveSlowStatements",severity="warning",shard="s"}', value: 1 }]

  - interval: 1m
    input_series:
      - { series: 'shardweave_job_overdue_seconds{shard="s"}', values: 0+30x15 }
    alert_rule_test: [{ alertname: ShardweaveJobBacklog, eval_time: 7m, exp_alerts: [] }]
    promql_expr_test:
      - expr: sum without (alertstate) (ALERTS{alertstate="firing"})
        eval_time: 9m
        exp_samples: [{ labels: '{alertname="ShardweaveJobBacklog",severity="warning",shard="s"}', value: 1 }]

  - interval: 1m
    input_series:
      - { series: 'shardweave_jobs{shard="s",state="retrying"}', values: 2x20 }
      - { series: 'shardweave_jobs{shard="t",state="due"}', values: 2x20 }
    alert_rule_test: [{ alertname: ShardweaveJobsRetrying, eval_time: 14m, exp_alerts: [] }]
    promql_expr_test:
      - expr: sum without (alertstate) (ALERTS{alertstate="firing"})
        eval_time: 16m
        exp_samples:
          [{ labels: '{alertname="ShardweaveJobsRetrying",severity="warning",shard="s"}', value: 1 }]

  - interval: 1m
    input_series:
      - { series: 'shardweave_jobs{shard="s",state="failed"}', values: 0x4 1x5 }
      - { series: 'shardweave_jobs{shard="s",state="due"}', values: 3x9 }
    alert_rule_test: [{ alertname: ShardweaveJobsFailed, eval_time: 4m, exp_alerts: [] }]
    promql_expr_test:
      - expr: sum without (alertstate) (ALERTS{alertstate="firing"})
        eval_time: 7m
        exp_samples:
          [{ labels: '{alertname="ShardweaveJobsFailed",severity="critical",shard="s"}', value: 1 }]

  - interval: 1m
    input_series:
      - { series: 'shardweave_reshard_running{cluster="main",phase="copying"}', values: 1x9 0x10 }
    alert_rule_test: [{ alertname: ShardweaveReshardAbandoned, eval_time: 13m, exp_alerts: [] }]
    promql_expr_test:
      - expr: sum without (alertstate) (ALERTS{alertstate="firing"})
        eval_time: 16m
        exp_samples:
          [
            {
              labels: '{alertname="ShardweaveReshardAbandoned",severity="critical",cluster="main"}',
              value: 1,
            },
          ]
