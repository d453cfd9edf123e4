# Example Prometheus rules, for stations scraped under the job "spn1".
groups:
  - name: spn1
    rules:
      - alert: StationUnreachable
        expr: up{job="spn1"} == 0
        for: 15m
        annotations:
          summary: "{{ $labels.instance }} does not answer. It may still be recording."
      - alert: NoReadings
        expr: spn1_sampling == 0
        for: 5m
        annotations:
          summary: "{{ $labels.instance }} gets no readings. Run spn1 doctor."
      - alert: NotStoring
        expr: spn1_storage_ok == 0
        for: 5m
        annotations:
          summary: "{{ $labels.instance }} cannot write its {{ $labels.part }}."
      - alert: RecordDamaged
        expr: spn1_record_ok == 0
        for: 5m
        annotations:
          summary: "{{ $labels.instance }} has lost stored readings. Run spn1 verify."
      - alert: BrokerFailing
        expr: spn1_broker_ok == 0
        for: 1h
        annotations:
          summary: "{{ $labels.instance }} cannot publish. Its /health says why."
      - alert: DiskNearlyFull
        expr: spn1_disk_free_bytes < 300e6
        for: 1h
        annotations:
          summary: "{{ $labels.instance }} has room for less than two months."
      - alert: ClockInDoubt
        expr: spn1_clock_ok == 0
        for: 30m
        annotations:
          summary: "{{ $labels.instance }} flags its readings, as its clock is in doubt."
      - alert: NoisyLine
        expr: sum without (cause) (rate(spn1_faults_total[1h])) > 0.01 * rate(spn1_readings_total[1h])
        for: 1h
        annotations:
          summary: "{{ $labels.instance }} loses over 1% of its replies. Check the cable."
      - alert: DetectorFault
        expr: avg_over_time(spn1_test_failed{test=~"detector_.*"}[1h]) > 0.5
        annotations:
          summary: "{{ $labels.instance }} keeps failing {{ $labels.test }}."
      - alert: DailyCheckFails
        expr: spn1_check_verdict{verdict="fail"} == 1
        annotations:
          summary: "{{ $labels.instance }} fails its {{ $labels.check }} check. See its dashboard."
