# Prometheus alert rules. Add this file to `rule_files`, and scrape /metrics in a job named `clearwatt`.
# docs/runbook.md says what to do about each.
groups:
  - name: clearwatt
    rules:
      - alert: ClearwattDown
        expr: up{job="clearwatt"} == 0
        for: 1m
        labels: {severity: critical}
        annotations: {summary: "{{ $labels.instance }} does not answer, or cannot reach its ledger"}
      - alert: ClearwattNoLeader
        expr: sum by (job) (clearwatt_leader) == 0
        for: 30s
        labels: {severity: critical}
        annotations: {summary: No daemon leads}
      - alert: ClearwattUnhealthy
        expr: clearwatt_healthy == 0
        for: 1m
        labels: {severity: critical}
        annotations: {summary: "/healthz of {{ $labels.instance }} answers 503"}
      - alert: ClearwattGateFailed
        expr: clearwatt_last_gate_failed == 1 or increase(clearwatt_gates_total{status="failed"}[15m]) > 0
        labels: {severity: critical}
        annotations: {summary: A gate has no price}
      - alert: ClearwattGateHeld
        expr: clearwatt_gate_held == 1
        labels: {severity: critical}
        annotations: {summary: A gate waits to be released or corrected}
      - alert: ClearwattGateOverdue
        expr: time() - clearwatt_next_gate_timestamp_seconds > 900 and clearwatt_gate_held == 0
        labels: {severity: critical}
        annotations: {summary: A gate closed over 15 minutes ago and has no result}
      - alert: ClearwattGateAlarm
        expr: clearwatt_last_gate_alarm > 0
        labels: {severity: warning}
        annotations: {summary: "The last gate has the alarm {{ $labels.alarm }}, of size {{ $value }}"}
      - alert: ClearwattEditRefused
        expr: clearwatt_market_edit_refused == 1
        for: 5m
        labels: {severity: warning}
        annotations: {summary: An edit of the market was refused}
      - alert: ClearwattDiskLow
        expr: clearwatt_disk_free_bytes < 2e9
        labels: {severity: warning}
        annotations: {summary: "{{ $labels.instance }} has under 2 GB free"}
