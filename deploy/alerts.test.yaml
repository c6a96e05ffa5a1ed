# promtool test rules deploy/alerts.test.yaml
# Each alert is silent at the first time, and fires at the second.
rule_files: [alerts.yaml]
tests:
  - interval: 1m
    input_series:
      - { series: 'up{job="specular"}', values: 1x10 0x10 }
    alert_rule_test:
      - { eval_time: 12m, alertname: SpecularDown }
      - eval_time: 17m
        alertname: SpecularDown
        exp_alerts:
          - exp_labels: { severity: 'critical', job: 'specular' }
            exp_annotations: { summary: 'The daemon does not answer.' }

  - interval: 1m
    input_series:
      - { series: 'specular_problem{code="no_pulses_yet",severity="error",link="1"}', values: _x10 1x15 }
    alert_rule_test:
      - { eval_time: 12m, alertname: SpecularNoPulses }
      - eval_time: 14m
        alertname: SpecularNoPulses
        exp_alerts:
          - exp_labels: { severity: 'critical', link: '1' }
            exp_annotations: { summary: 'No pulses are being processed on link 1.' }
      - { eval_time: 24m, alertname: SpecularError }

  - interval: 1m
    input_series:
      - { series: 'specular_problem{code="pulses_lost",severity="warning",link="1"}', values: _x10 1x15 }
    alert_rule_test:
      - { eval_time: 19m, alertname: SpecularPulsesLost }
      - eval_time: 21m
        alertname: SpecularPulsesLost
        exp_alerts:
          - exp_labels: { severity: 'warning', link: '1' }
            exp_annotations: { summary: 'More than 1 % of the pulses of link 1 are missing.' }
      - { eval_time: 24m, alertname: SpecularWarning }

  - interval: 1m
    input_series:
      - { series: 'specular_problem{code="count_rate_low",severity="warning",link="1"}', values: _x10 1x35 }
    alert_rule_test:
      - { eval_time: 39m, alertname: SpecularCountRateLow }
      - eval_time: 41m
        alertname: SpecularCountRateLow
        exp_alerts:
          - exp_labels: { severity: 'warning', link: '1' }
            exp_annotations: { summary: 'Link 1 accepts no echoes, or under half of those of the same hour yesterday.' }
      - { eval_time: 44m, alertname: SpecularWarning }

  - interval: 1m
    input_series:
      - { series: 'specular_problem{code="noise_jump",severity="warning",link="1",channel="2"}', values: _x10 1x15 }
    alert_rule_test:
      - { eval_time: 14m, alertname: SpecularNoiseJump }
      - eval_time: 16m
        alertname: SpecularNoiseJump
        exp_alerts:
          - exp_labels: { severity: 'warning', link: '1', channel: '2' }
            exp_annotations: { summary: 'Channel 2 of link 1 changed its noise by more than 3 dB.' }
      - { eval_time: 24m, alertname: SpecularWarning }

  - interval: 1m
    input_series:
      - { series: 'specular_problem{code="channel_dead",severity="warning",link="1",channel="2"}', values: _x10 1x15 }
    alert_rule_test:
      - { eval_time: 14m, alertname: SpecularChannelDead }
      - eval_time: 16m
        alertname: SpecularChannelDead
        exp_alerts:
          - exp_labels: { severity: 'warning', link: '1', channel: '2' }
            exp_annotations: { summary: 'Channel 2 of link 1 is dead.' }
      - { eval_time: 24m, alertname: SpecularWarning }

  - interval: 1m
    input_series:
      - {
          series: 'specular_problem{code="channel_saturated",severity="warning",link="1",channel="2"}',
          values: _x10 1x15,
        }
    alert_rule_test:
      - { eval_time: 14m, alertname: SpecularChannelSaturated }
      - eval_time: 16m
        alertname: SpecularChannelSaturated
        exp_alerts:
          - exp_labels: { severity: 'warning', link: '1', channel: '2' }
            exp_annotations: { summary: 'Channel 2 of link 1 is saturated.' }
      - { eval_time: 24m, alertname: SpecularWarning }

  - interval: 1m
    input_series:
      - { series: 'specular_problem{code="gps_unlocked",severity="warning",link="1"}', values: _x10 1x15 }
    alert_rule_test:
      - { eval_time: 19m, alertname: SpecularGpsLost }
      - eval_time: 21m
        alertname: SpecularGpsLost
        exp_alerts:
          - exp_labels: { severity: 'warning', link: '1' }
            exp_annotations: { summary: 'The receiver of link 1 has no GPS lock.' }
      - { eval_time: 24m, alertname: SpecularWarning }

  - interval: 1m
    input_series:
      - { series: 'specular_problem{code="clock_offset",severity="warning",link="1"}', values: _x10 1x15 }
    alert_rule_test:
      - { eval_time: 19m, alertname: SpecularClockOff }
      - eval_time: 21m
        alertname: SpecularClockOff
        exp_alerts:
          - exp_labels: { severity: 'warning', link: '1' }
            exp_annotations: { summary: "The stamps of link 1 are off the station's clock." }
      - { eval_time: 24m, alertname: SpecularWarning }

  - interval: 1m
    input_series:
      - { series: 'specular_problem{code="clock_stepping",severity="warning",link="1"}', values: _x10 1x15 }
    alert_rule_test:
      - { eval_time: 11m, alertname: SpecularClockStepping }
      - eval_time: 13m
        alertname: SpecularClockStepping
        exp_alerts:
          - exp_labels: { severity: 'warning', link: '1' }
            exp_annotations: { summary: 'The stamps of link 1 keep stepping.' }
      - { eval_time: 24m, alertname: SpecularWarning }

  - interval: 1m
    input_series:
      - { series: 'specular_problem{code="lag",severity="warning",link="1"}', values: _x10 1x15 }
    alert_rule_test:
      - { eval_time: 14m, alertname: SpecularLag }
      - eval_time: 16m
        alertname: SpecularLag
        exp_alerts:
          - exp_labels: { severity: 'warning', link: '1' }
            exp_annotations: { summary: 'Processing of link 1 lags behind its pulses.' }
      - { eval_time: 24m, alertname: SpecularWarning }

  - interval: 1m
    input_series:
      - {
          series: 'specular_problem{code="calibration_drift",severity="warning",link="1",channel="2"}',
          values: _x10 1x35,
        }
    alert_rule_test:
      - { eval_time: 39m, alertname: SpecularCalibrationDrift }
      - eval_time: 41m
        alertname: SpecularCalibrationDrift
        exp_alerts:
          - exp_labels: { severity: 'warning', link: '1', channel: '2' }
            exp_annotations: { summary: 'Channel 2 of link 1 is more than 10 degrees off its configured phase.' }
      - { eval_time: 44m, alertname: SpecularWarning }

  - interval: 1m
    input_series:
      - {
          series: 'specular_problem{code="calibration_drift",severity="warning",link="1",antenna="2"}',
          values: _x10 1x35,
        }
    alert_rule_test:
      - { eval_time: 39m, alertname: SpecularCalibrationDrift }
      - eval_time: 41m
        alertname: SpecularCalibrationDrift
        exp_alerts:
          - exp_labels: { severity: 'warning', link: '1', antenna: '2' }
            exp_annotations:
              { summary: 'Sending antenna 2 of link 1 is more than 10 degrees off its configured phase.' }
      - { eval_time: 44m, alertname: SpecularWarning }

  - interval: 1m
    input_series:
      - { series: 'specular_problem{code="disk_low",severity="warning"}', values: _x10 1x20 }
    alert_rule_test:
      - { eval_time: 24m, alertname: SpecularDiskLow }
      - eval_time: 26m
        alertname: SpecularDiskLow
        exp_alerts:
          - exp_labels: { severity: 'warning' }
            exp_annotations: { summary: "Less than a tenth of the data folder's disk is free." }
      - { eval_time: 29m, alertname: SpecularWarning }

  - interval: 1m
    input_series:
      - { series: 'specular_problem{code="not_storing",severity="warning"}', values: _x10 1x15 }
    alert_rule_test:
      - { eval_time: 10m, alertname: SpecularNotStoring }
      - eval_time: 12m
        alertname: SpecularNotStoring
        exp_alerts:
          - exp_labels: { severity: 'critical' }
            exp_annotations: { summary: 'Echoes are not being stored.' }
      - { eval_time: 24m, alertname: SpecularWarning }

  - interval: 1m
    input_series:
      - { series: 'specular_problem{code="broker_away",severity="warning"}', values: _x10 1x35 }
    alert_rule_test:
      - { eval_time: 39m, alertname: SpecularBrokerAway }
      - eval_time: 41m
        alertname: SpecularBrokerAway
        exp_alerts:
          - exp_labels: { severity: 'warning' }
            exp_annotations: { summary: 'The NATS broker cannot be used.' }
      - { eval_time: 44m, alertname: SpecularWarning }

  - interval: 1m
    input_series:
      - { series: 'specular_problem{code="station_silent",severity="error",station="North"}', values: _x10 1x15 }
    alert_rule_test:
      - { eval_time: 19m, alertname: SpecularStationSilent }
      - eval_time: 21m
        alertname: SpecularStationSilent
        exp_alerts:
          - exp_labels: { severity: 'warning', station: 'North' }
            exp_annotations: { summary: 'The hub has not heard from North for 10 minutes.' }
      - { eval_time: 24m, alertname: SpecularError }

  - interval: 1m
    input_series:
      - { series: 'specular_problem{code="archive_damaged",severity="warning"}', values: _x10 1x15 }
    alert_rule_test:
      - { eval_time: 10m, alertname: SpecularDataDamaged }
      - eval_time: 12m
        alertname: SpecularDataDamaged
        exp_alerts:
          - exp_labels: { severity: 'critical' }
            exp_annotations: { summary: 'The data folder was damaged, and has been mended.' }
      - { eval_time: 24m, alertname: SpecularWarning }

  - interval: 1m
    input_series:
      - { series: 'specular_problem{code="echoes_missing",severity="warning",station="North"}', values: _x10 1x65 }
    alert_rule_test:
      - { eval_time: 69m, alertname: SpecularEchoesMissing }
      - eval_time: 71m
        alertname: SpecularEchoesMissing
        exp_alerts:
          - exp_labels: { severity: 'warning', station: 'North' }
            exp_annotations: { summary: 'The hub has lacked echoes of North for an hour.' }
      - { eval_time: 74m, alertname: SpecularWarning }

  - interval: 1m
    input_series:
      - { series: 'specular_problem{code="echoes_gone",severity="warning",station="North"}', values: _x10 1x15 }
    alert_rule_test:
      - { eval_time: 19m, alertname: SpecularEchoesGone }
      - eval_time: 21m
        alertname: SpecularEchoesGone
        exp_alerts:
          - exp_labels: { severity: 'warning', station: 'North' }
            exp_annotations: { summary: 'Echoes of North never reached the hub, and the station no longer has them.' }
      - { eval_time: 24m, alertname: SpecularWarning }

  - interval: 1m
    input_series:
      - { series: 'specular_problem{code="station_unchecked",severity="warning",station="North"}', values: _x10 1x55 }
    alert_rule_test:
      - { eval_time: 59m, alertname: SpecularStationUnchecked }
      - eval_time: 61m
        alertname: SpecularStationUnchecked
        exp_alerts:
          - exp_labels: { severity: 'warning', station: 'North' }
            exp_annotations: { summary: 'The hub hears North, but has not been able to check it for an hour.' }
      - { eval_time: 64m, alertname: SpecularWarning }

  - interval: 1m
    input_series:
      - { series: 'specular_problem{code="future_echoes",severity="warning"}', values: _x10 1x15 }
    alert_rule_test:
      - { eval_time: 19m, alertname: SpecularFutureEchoes }
      - eval_time: 21m
        alertname: SpecularFutureEchoes
        exp_alerts:
          - exp_labels: { severity: 'warning' }
            exp_annotations: { summary: "Echoes are dated ahead of the computer's clock." }
      - { eval_time: 24m, alertname: SpecularWarning }

  - interval: 1m
    input_series:
      - { series: 'specular_problem{code="computer_clock_stepped",severity="warning"}', values: _x10 1x15 }
    alert_rule_test:
      - { eval_time: 9m, alertname: SpecularComputerClockStepped }
      - eval_time: 11m
        alertname: SpecularComputerClockStepped
        exp_alerts:
          - exp_labels: { severity: 'warning' }
            exp_annotations: { summary: "The computer's clock stepped by more than a minute." }
      - { eval_time: 24m, alertname: SpecularWarning }

  - interval: 1m
    input_series:
      - { series: 'specular_problem{code="wrong_pulse_rate",severity="error",link="1"}', values: _x10 1x15 }
    alert_rule_test:
      - { eval_time: 12m, alertname: SpecularError }
      - eval_time: 14m
        alertname: SpecularError
        exp_alerts:
          - exp_labels: { severity: 'critical', code: 'wrong_pulse_rate', link: '1' }
            exp_annotations:
              { summary: 'The daemon reports the error wrong_pulse_rate. Its dashboard says what to do.' }

  - interval: 1m
    input_series:
      - { series: 'specular_problem{code="second_sender",severity="warning",link="1"}', values: _x10 1x15 }
    alert_rule_test:
      - { eval_time: 19m, alertname: SpecularWarning }
      - eval_time: 21m
        alertname: SpecularWarning
        exp_alerts:
          - exp_labels: { severity: 'warning', code: 'second_sender', link: '1' }
            exp_annotations: { summary: 'The daemon reports the warning second_sender. Its dashboard says what to do.' }
