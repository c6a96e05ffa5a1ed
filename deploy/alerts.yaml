# Prometheus alert rules. The daemon judges its own health, and serves each problem as specular_problem.
# These rules only say how long a problem must last before it wakes someone. docs/health.md has the remedies.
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
        expr: max without (code, severity) (specular_problem{code=~"no_pulses_yet|pulses_stopped|stalled"})
        for: 3m
        labels: { severity: critical }
        annotations:
          summary: 'No pulses are being processed on link {{ $labels.link }}.'

      - alert: SpecularPulsesLost
        expr: max without (code, severity) (specular_problem{code="pulses_lost"})
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: 'More than 1 % of the pulses of link {{ $labels.link }} are missing.'

      - alert: SpecularCountRateLow
        expr: max without (code, severity) (specular_problem{code=~"count_rate_low|no_echoes"})
        for: 30m
        labels: { severity: warning }
        annotations:
          summary: 'Link {{ $labels.link }} accepts no echoes, or under half of those of the same hour yesterday.'

      - alert: SpecularNoiseJump
        expr: max without (code, severity) (specular_problem{code="noise_jump"})
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: 'Channel {{ $labels.channel }} of link {{ $labels.link }} changed its noise by more than 3 dB.'

      - alert: SpecularChannelDead
        expr: max without (code, severity) (specular_problem{code="channel_dead"})
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: 'Channel {{ $labels.channel }} of link {{ $labels.link }} is dead.'

      - alert: SpecularChannelSaturated
        expr: max without (code, severity) (specular_problem{code="channel_saturated"})
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: 'Channel {{ $labels.channel }} of link {{ $labels.link }} is saturated.'

      - alert: SpecularGpsLost
        expr: max without (code, severity) (specular_problem{code="gps_unlocked"})
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: 'The receiver of link {{ $labels.link }} has no GPS lock.'

      - alert: SpecularClockOff
        expr: max without (code, severity) (specular_problem{code="clock_offset"})
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: "The stamps of link {{ $labels.link }} are off the station's clock."

      - alert: SpecularClockStepping
        expr: max without (code, severity) (specular_problem{code="clock_stepping"})
        for: 2m
        labels: { severity: warning }
        annotations:
          summary: 'The stamps of link {{ $labels.link }} keep stepping.'

      - alert: SpecularLag
        expr: max without (code, severity) (specular_problem{code="lag"})
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: 'Processing of link {{ $labels.link }} lags behind its pulses.'

      - alert: SpecularCalibrationDrift
        expr: max without (code, severity) (specular_problem{code="calibration_drift"})
        for: 30m
        labels: { severity: warning }
        annotations:
          summary: '{{ if $labels.antenna }}Sending antenna {{ $labels.antenna }}{{ else }}Channel {{ $labels.channel }}{{ end }} of link {{ $labels.link }} is more than 10 degrees off its configured phase.'

      - alert: SpecularDiskLow
        expr: max without (code, severity) (specular_problem{code="disk_low"})
        for: 15m
        labels: { severity: warning }
        annotations:
          summary: "Less than a tenth of the data folder's disk is free."

      - alert: SpecularNotStoring
        expr: max without (code, severity) (specular_problem{code="not_storing"})
        for: 1m
        labels: { severity: critical }
        annotations:
          summary: 'Echoes are not being stored.'

      - alert: SpecularBrokerAway
        expr: max without (code, severity) (specular_problem{code="broker_away"})
        for: 30m
        labels: { severity: warning }
        annotations:
          summary: 'The NATS broker cannot be used.'

      - alert: SpecularStationSilent
        expr: max without (code, severity) (specular_problem{code="station_silent"})
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: 'The hub has not heard from {{ $labels.station }} for 10 minutes.'

      - alert: SpecularDataDamaged
        expr: max without (code, severity) (specular_problem{code=~"archive_damaged|archive_salvaging"})
        for: 1m
        labels: { severity: critical }
        annotations:
          summary: 'The data folder was damaged, and has been mended.'

      - alert: SpecularEchoesMissing
        expr: max without (code, severity) (specular_problem{code="echoes_missing"})
        for: 60m
        labels: { severity: warning }
        annotations:
          summary: 'The hub has lacked echoes of {{ $labels.station }} for an hour.'

      - alert: SpecularEchoesGone
        expr: max without (code, severity) (specular_problem{code="echoes_gone"})
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: 'Echoes of {{ $labels.station }} never reached the hub, and the station no longer has them.'

      - alert: SpecularStationUnchecked
        expr: max without (code, severity) (specular_problem{code="station_unchecked"})
        for: 50m
        labels: { severity: warning }
        annotations:
          summary: 'The hub hears {{ $labels.station }}, but has not been able to check it for an hour.'

      - alert: SpecularFutureEchoes
        expr: max without (code, severity) (specular_problem{code="future_echoes"})
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: "Echoes are dated ahead of the computer's clock."

      - alert: SpecularComputerClockStepped
        expr: max without (code, severity) (specular_problem{code="computer_clock_stepped"})
        labels: { severity: warning }
        annotations:
          summary: "The computer's clock stepped by more than a minute."

      # Every error that has no alert of its own.
      - alert: SpecularError
        expr: |
          specular_problem{severity="error"}
            unless specular_problem{code=~"no_pulses_yet|pulses_stopped|stalled|not_storing|broker_away"}
            unless specular_problem{code=~"station_silent"}
        for: 3m
        labels: { severity: critical }
        annotations:
          summary: 'The daemon reports the error {{ $labels.code }}. Its dashboard says what to do.'

      # Every warning that has no alert of its own.
      - alert: SpecularWarning
        expr: |
          specular_problem{severity="warning"}
            unless specular_problem{code=~"pulses_lost|count_rate_low|no_echoes|noise_jump|channel_dead"}
            unless specular_problem{code=~"channel_saturated|gps_unlocked|clock_offset|clock_stepping|lag"}
            unless specular_problem{code=~"calibration_drift|disk_low|not_storing|broker_away|archive_damaged"}
            unless specular_problem{code=~"archive_salvaging|echoes_missing|echoes_gone|station_unchecked|future_echoes"}
            unless specular_problem{code=~"computer_clock_stepped"}
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: 'The daemon reports the warning {{ $labels.code }}. Its dashboard says what to do.'
