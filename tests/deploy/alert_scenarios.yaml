# For `promtool test rules`. One sample a minute; a case without exp_alerts expects silence.
rule_files: [../../deploy/monitoring/alerts.yaml]

tests:
  - name: one worker goes, and then the other
    interval: 1m
    input_series:
      - {series: 'up{job="matchstream", instance="a"}', values: 0x20}
      - {series: 'up{job="matchstream", instance="b"}', values: 1x9 0x10}
      - {series: 'up{job="other", instance="c"}', values: 1x20}
    alert_rule_test:
      - {alertname: MatchstreamWorkerDown, eval_time: 4m}
      - alertname: MatchstreamWorkerDown
        eval_time: 5m
        exp_alerts:
          - exp_labels: {severity: warning, job: matchstream, instance: a}
            exp_annotations: {summary: a does not answer.}
      - {alertname: MatchstreamDown, eval_time: 11m}
      - alertname: MatchstreamDown
        eval_time: 12m
        exp_alerts:
          - exp_labels: {severity: critical}
            exp_annotations: {summary: "No worker answers, so no plan is being updated."}

  - name: a short broker outage, a long one, and then a wedge
    interval: 1m
    input_series:
      - {series: 'matchstream_connected{instance="a"}', values: 1 0 1 0 0 0 1 1 1}
      - {series: 'matchstream_wedged{instance="a"}', values: 0 0 0 0 0 0 1 1 1}
    alert_rule_test:
      - {alertname: MatchstreamDisconnected, eval_time: 4m}
      - alertname: MatchstreamDisconnected
        eval_time: 5m
        exp_alerts:
          - exp_labels: {severity: critical, instance: a}
            exp_annotations: {summary: a cannot reach Kafka or join its group.}
      - {alertname: MatchstreamWedged, eval_time: 7m}
      - alertname: MatchstreamWedged
        eval_time: 8m
        exp_alerts:
          - exp_labels: {severity: critical, instance: a}
            exp_annotations: {summary: a is wedged and has not been restarted.}

  - name: a partition restores on one worker, retries on another, and stops
    interval: 1m
    input_series:
      - {series: 'matchstream_partition_phase{instance="a", partition="3", phase="restoring"}', values: 1x5 stale}
      - {series: 'matchstream_partition_phase{instance="b", partition="3", phase="retrying"}', values: _x6 1x5 0}
      - {series: 'matchstream_partition_phase{instance="b", partition="3", phase="stopped"}', values: _x6 0x5 1}
      - {series: 'matchstream_partition_phase{instance="b", partition="4", phase="running"}', values: 1x12}
    alert_rule_test:
      - {alertname: MatchstreamPartitionNotRunning, eval_time: 9m}
      - alertname: MatchstreamPartitionNotRunning
        eval_time: 10m
        exp_alerts:
          - exp_labels: {severity: critical, partition: "3"}
            exp_annotations: {summary: Partition 3 has been restoring or retrying for 10 minutes.}
      - {alertname: MatchstreamPartitionStopped, eval_time: 11m}
      - alertname: MatchstreamPartitionStopped
        eval_time: 12m
        exp_alerts:
          - exp_labels: {severity: critical, instance: b, partition: "3", phase: stopped}
            exp_annotations: {summary: "Partition 3 has stopped on b, and needs an operator."}

  - name: a slow market is set aside, and one worker's memory fills
    interval: 1m
    input_series:
      - {series: 'matchstream_held_markets{instance="a", partition="3", state="solving"}', values: 1x9 0}
      - {series: 'matchstream_held_markets{instance="a", partition="3", state="set_aside"}', values: 0x9 1}
      - {series: 'matchstream_memory_used_bytes{instance="a"}', values: 60 80x12}
      - {series: 'matchstream_memory_budget_bytes{instance="a"}', values: 100x13}
      - {series: 'matchstream_memory_used_bytes{instance="b"}', values: 900x13}
      - {series: 'matchstream_memory_budget_bytes{instance="b"}', values: Inf Inf Inf Inf Inf Inf Inf Inf Inf Inf Inf Inf}
    alert_rule_test:
      - {alertname: MatchstreamMarketSetAside, eval_time: 9m}
      - alertname: MatchstreamMarketSetAside
        eval_time: 10m
        exp_alerts:
          - exp_labels: {severity: critical, instance: a, partition: "3", state: set_aside}
            exp_annotations: {summary: A market of partition 3 is set aside. /readyz on a names it.}
      - {alertname: MatchstreamMemoryFull, eval_time: 10m}
      - alertname: MatchstreamMemoryFull
        eval_time: 11m
        exp_alerts:
          - exp_labels: {severity: warning, instance: a}
            exp_annotations: {summary: a is so near its memory budget that a large market may be refused growth.}

  - name: a rolling upgrade in one job, and endless restores in another
    interval: 1m
    input_series:
      - {series: 'matchstream_restores_total{job="upgraded"}', values: 0+3x10 30x60}
      - {series: 'matchstream_restores_total{job="flapping"}', values: 0+1x70}
    alert_rule_test:
      - alertname: MatchstreamRestoringOften
        eval_time: 65m
        exp_alerts:
          - exp_labels: {severity: warning, job: flapping}
            exp_annotations: {summary: Partitions have been restored again and again for an hour.}

  - name: one partition drains a burst, and another stays behind on two topics
    interval: 1m
    input_series:
      - {series: 'matchstream_lag_records{partition="0", topic="arcs"}', values: 900000-100000x9 0}
      - {series: 'matchstream_lag_records{partition="1", topic="arcs"}', values: 40000x10}
      - {series: 'matchstream_lag_records{partition="1", topic="tasks"}', values: 20000x10}
    alert_rule_test:
      - alertname: MatchstreamLagging
        eval_time: 10m
        exp_alerts:
          - exp_labels: {severity: warning, partition: "1"}
            exp_annotations: {summary: Partition 1 is 60k records behind.}

  - name: 2% of cycles are slow in one job, and 0.5% in another
    interval: 1m
    input_series:
      - {series: 'matchstream_latency_seconds_bucket{job="slow", le="1.0"}', values: 0+980x12}
      - {series: 'matchstream_latency_seconds_bucket{job="slow", le="2.5"}', values: 0+1000x12}
      - {series: 'matchstream_latency_seconds_bucket{job="slow", le="+Inf"}', values: 0+1000x12}
      - {series: 'matchstream_latency_seconds_bucket{job="quick", le="1.0"}', values: 0+995x12}
      - {series: 'matchstream_latency_seconds_bucket{job="quick", le="2.5"}', values: 0+1000x12}
      - {series: 'matchstream_latency_seconds_bucket{job="quick", le="+Inf"}', values: 0+1000x12}
    alert_rule_test:
      - alertname: MatchstreamSlow
        eval_time: 12m
        exp_alerts:
          - exp_labels: {severity: warning, job: slow}
            exp_annotations: {summary: More than 1% of cycles commit over a second after their oldest event.}

  - name: a single dead letter
    interval: 1m
    input_series:
      - {series: 'matchstream_dead_letters_total{reason="invalid"}', values: 0 0 1x20}
      - {series: 'matchstream_dead_letters_total{reason="limit"}', values: 0x22}
    alert_rule_test:
      - alertname: MatchstreamDeadLetters
        eval_time: 2m
        exp_alerts:
          - exp_labels: {severity: warning, reason: invalid}
            exp_annotations: {summary: Events are being refused as "invalid".}
      - {alertname: MatchstreamDeadLetters, eval_time: 20m}

  - name: two workers with different switch costs, and the same unlimited reach
    interval: 1m
    input_series:
      - {series: 'matchstream_setting{instance="a", setting="switch_cost"}', values: 0x20}
      - {series: 'matchstream_setting{instance="b", setting="switch_cost"}', values: 30x20}
      - {series: 'matchstream_setting{instance="a", setting="reach"}', values: Inf Inf Inf Inf Inf Inf Inf Inf Inf Inf Inf Inf Inf Inf Inf Inf Inf}
      - {series: 'matchstream_setting{instance="b", setting="reach"}', values: Inf Inf Inf Inf Inf Inf Inf Inf Inf Inf Inf Inf Inf Inf Inf Inf Inf}
    alert_rule_test:
      - {alertname: MatchstreamSettingsDiffer, eval_time: 14m}
      - alertname: MatchstreamSettingsDiffer
        eval_time: 16m
        exp_alerts:
          - exp_labels: {severity: warning, setting: switch_cost}
            exp_annotations: {summary: "Workers disagree on switch_cost, so a plan depends on which of them has its market."}
