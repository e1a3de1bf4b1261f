# Prometheus rules, for workers scraped as the job `matchstream`.
# docs/operations.md says what to do about each alert.
groups:
  - name: matchstream
    rules:
      - alert: MatchstreamDown
        expr: absent(up{job="matchstream"} == 1)
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: No worker answers, so no plan is being updated.

      - alert: MatchstreamWorkerDown
        expr: up{job="matchstream"} == 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} does not answer."

      - alert: MatchstreamWedged
        expr: matchstream_wedged == 1
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} is wedged and has not been restarted."

      - alert: MatchstreamDisconnected
        expr: matchstream_connected == 0
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} cannot reach Kafka or join its group."

      - alert: MatchstreamPartitionStopped
        expr: matchstream_partition_phase{phase="stopped"} == 1
        labels: {severity: critical}
        annotations:
          summary: Partition {{ $labels.partition }} has stopped on {{ $labels.instance }}, and needs an operator.

      - alert: MatchstreamMarketSetAside
        expr: matchstream_held_markets{state="set_aside"} > 0
        labels: {severity: critical}
        annotations:
          summary: A market of partition {{ $labels.partition }} is set aside. /readyz on {{ $labels.instance }} names it.

      - alert: MatchstreamMemoryFull
        expr: matchstream_memory_used_bytes > 0.7 * matchstream_memory_budget_bytes
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} is so near its memory budget that a large market may be refused growth."

      # Summed, so that moving between these phases or between workers does not restart the wait.
      - alert: MatchstreamPartitionNotRunning
        expr: sum by (namespace, job, partition) (matchstream_partition_phase{phase=~"restoring|retrying"}) > 0
        for: 10m
        labels: {severity: critical}
        annotations:
          summary: Partition {{ $labels.partition }} has been restoring or retrying for 10 minutes.

      # Several restores within one 10-minute window are ordinary in a rolling upgrade; an hour of them is not.
      - alert: MatchstreamRestoringOften
        expr: sum by (namespace, job) (increase(matchstream_restores_total[10m])) > 0
        for: 1h
        labels: {severity: warning}
        annotations:
          summary: Partitions have been restored again and again for an hour.

      # The wait lets a rolling change of a setting finish.
      - alert: MatchstreamSettingsDiffer
        expr: max by (namespace, job, setting) (matchstream_setting) != min by (namespace, job, setting) (matchstream_setting)
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: Workers disagree on {{ $labels.setting }}, so a plan depends on which of them has its market.

      - alert: MatchstreamLagging
        expr: sum by (namespace, job, partition) (matchstream_lag_records) > 50000
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: Partition {{ $labels.partition }} is {{ $value | humanize }} records behind.

      - alert: MatchstreamSlow
        expr: histogram_quantile(0.99, sum by (namespace, job, le) (rate(matchstream_latency_seconds_bucket[5m]))) > 1
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: More than 1% of cycles commit over a second after their oldest event.

      - alert: MatchstreamDeadLetters
        expr: sum by (namespace, job, reason) (increase(matchstream_dead_letters_total[15m])) > 0
        labels: {severity: warning}
        annotations:
          summary: Events are being refused as "{{ $labels.reason }}".
