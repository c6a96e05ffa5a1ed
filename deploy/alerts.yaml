# Prometheus alert rules. docs/operations.md says what each means and what to do.
groups:
  - name: specular
    rules:
      - alert: SpecularDown
        expr: up{job="specular"} == 0
        for: 5m
        labels: { severity: critical }
        annotations:
          summary: 'The daemon does not answer.'

      - alert: SpecularNoPulses
        expr: specular_link_flowing == 0
        for: 3m
        labels: { severity: critical }
        annotations:
          summary: 'No pulses are being processed on link {{ $labels.link }}.'

      - alert: SpecularPulsesLost
        expr: rate(specular_pulses_missing_total[10m]) > 0.01 * rate(specular_pulses_total[10m])
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: 'More than 1 % of the pulses of link {{ $labels.link }} are missing.'

      - alert: SpecularCountRateLow
        expr: |
          sum without (outcome, reason) (increase(specular_echoes_total{outcome="accepted"}[1h]))
            < 0.5 * (sum without (outcome, reason) (increase(specular_echoes_total{outcome="accepted"}[1h] offset 1d)) >= 40)
        for: 30m
        labels: { severity: warning }
        annotations:
          summary: 'The count rate of link {{ $labels.link }} is under half that of the same hour yesterday.'

      - alert: SpecularNoiseJump
        expr: |
          abs(10 * log10(avg_over_time(specular_noise_power[5m])
            / quantile_over_time(0.5, specular_noise_power[2h] offset 10m))) > 3
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: 'Channel {{ $labels.channel }} of link {{ $labels.link }} changed its noise by more than 3 dB.'

      - alert: SpecularChannelDead
        expr: specular_channel_dead == 1
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: 'Channel {{ $labels.channel }} of link {{ $labels.link }} is dead.'

      - alert: SpecularChannelSaturated
        expr: specular_channel_saturated == 1
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: 'Channel {{ $labels.channel }} of link {{ $labels.link }} is saturated.'

      - alert: SpecularGpsLost
        expr: specular_gps_locked == 0
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: 'The receiver of link {{ $labels.link }} has no GPS lock.'

      - alert: SpecularClockOff
        expr: |
          abs(timestamp(specular_last_pulse_timestamp_seconds) - specular_last_pulse_timestamp_seconds) > 10
            and specular_link_flowing == 1
            unless specular_folder_backlog_seconds
            unless specular_link_flowing{station!=""}
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: "The stamps of link {{ $labels.link }} are more than 10 s off Prometheus's clock."

      - alert: SpecularClockStepping
        expr: increase(specular_clock_steps_total[15m]) > 5
        labels: { severity: warning }
        annotations:
          summary: 'The stamps of link {{ $labels.link }} keep stepping.'

      - alert: SpecularLag
        expr: specular_processing_lag_seconds > 1
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: 'Processing of link {{ $labels.link }} lags behind its pulses.'

      - alert: SpecularCalibrationDrift
        expr: |
          abs(specular_calibration_drift_degrees) > 10
            and abs(specular_calibration_drift_degrees) > 3 * specular_calibration_error_degrees
          or abs(specular_calibration_transmitter_drift_degrees) > 10
            and abs(specular_calibration_transmitter_drift_degrees) > 3 * specular_calibration_transmitter_error_degrees
        for: 30m
        labels: { severity: warning }
        annotations:
          summary: >-
            {{ if $labels.antenna }}Sending antenna {{ $labels.antenna }}{{ else }}Channel {{ $labels.channel }}{{ end }}
            of link {{ $labels.link }} is more than 10 degrees off its configured phase.

      - alert: SpecularDiskLow
        expr: specular_disk_free_bytes < 0.1 * specular_disk_size_bytes
        for: 15m
        labels: { severity: warning }
        annotations:
          summary: "Less than a tenth of the data folder's disk is free."

      - alert: SpecularNotStoring
        expr: specular_archive_storing == 0
        for: 1m
        labels: { severity: critical }
        annotations:
          summary: 'Echoes are not being stored.'

      - alert: SpecularBrokerAway
        expr: specular_broker_connected == 0
        for: 30m
        labels: { severity: warning }
        annotations:
          summary: 'The NATS broker cannot be used.'

      - alert: SpecularStationSilent
        expr: specular_station_report_age_seconds > 600
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: 'The hub has not heard from {{ $labels.station }} for 10 minutes.'

      - alert: SpecularDataDamaged
        expr: specular_archive_incidents > 0
        for: 1m
        labels: { severity: critical }
        annotations:
          summary: 'The data folder was damaged, and has been mended.'

      - alert: SpecularEchoesMissing
        expr: specular_station_missing_echoes > 0
        for: 1h
        labels: { severity: warning }
        annotations:
          summary: 'The hub has lacked echoes of {{ $labels.station }} for an hour.'

      - alert: SpecularEchoesGone
        expr: specular_station_gone_echoes > min_over_time(specular_station_gone_echoes[6h])
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: 'Echoes of {{ $labels.station }} never reached the hub, and the station no longer has them.'

      - alert: SpecularStationUnchecked
        expr: |
          (specular_station_missing_echoes and specular_station_report_age_seconds < 600)
            unless specular_station_check_age_seconds < 600
        for: 1h
        labels: { severity: warning }
        annotations:
          summary: 'The hub hears {{ $labels.station }}, but has not been able to check it for an hour.'

      - alert: SpecularFutureEchoes
        expr: specular_archive_future_echoes > 0
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: "Echoes are dated ahead of the computer's clock."

      - alert: SpecularComputerClockStepped
        expr: increase(specular_computer_clock_steps_total[1h]) > 0
        labels: { severity: warning }
        annotations:
          summary: "The computer's clock stepped by more than a minute."
