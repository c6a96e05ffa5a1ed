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
      - { series: 'specular_link_flowing{link="1"}', values: 1x10 0x10 }
    alert_rule_test:
      - { eval_time: 12m, alertname: SpecularNoPulses }
      - eval_time: 15m
        alertname: SpecularNoPulses
        exp_alerts:
          - exp_labels: { severity: 'critical', link: '1' }
            exp_annotations: { summary: 'No pulses are being processed on link 1.' }

  - interval: 1m
    input_series:
      - { series: 'specular_pulses_total{link="1"}', values: 0+37500x60 }
      - { series: 'specular_pulses_missing_total{link="1"}', values: 0+100x30 4000+1000x30 }
    alert_rule_test:
      - { eval_time: 30m, alertname: SpecularPulsesLost }
      - eval_time: 55m
        alertname: SpecularPulsesLost
        exp_alerts:
          - exp_labels: { severity: 'warning', link: '1' }
            exp_annotations: { summary: 'More than 1 % of the pulses of link 1 are missing.' }

  - interval: 1m
    input_series:
      - { series: 'specular_echoes_total{link="1",outcome="accepted"}', values: 0+10x1560 15602+2x180 }
      - { series: 'specular_echoes_total{link="1",outcome="rejected",reason="weak"}', values: 0+50x1741 }
      - { series: 'specular_echoes_total{link="2",outcome="accepted"}', values: 0+0.2x1560 312x180 }
    alert_rule_test:
      - { eval_time: 26h, alertname: SpecularCountRateLow }
      - eval_time: 28h
        alertname: SpecularCountRateLow
        exp_alerts:
          - exp_labels: { severity: 'warning', link: '1' }
            exp_annotations: { summary: 'The count rate of link 1 is under half that of the same hour yesterday.' }

  - interval: 1m
    input_series:
      - { series: 'specular_noise_power{link="1",channel="0"}', values: 100+0.5x200 }
      - { series: 'specular_noise_power{link="1",channel="1"}', values: 100x150 400x50 }
    alert_rule_test:
      - { eval_time: 150m, alertname: SpecularNoiseJump }
      - eval_time: 165m
        alertname: SpecularNoiseJump
        exp_alerts:
          - exp_labels: { severity: 'warning', link: '1', channel: '1' }
            exp_annotations: { summary: 'Channel 1 of link 1 changed its noise by more than 3 dB.' }

  - interval: 1m
    input_series:
      - { series: 'specular_channel_dead{link="1",channel="2"}', values: 0x10 1x10 }
    alert_rule_test:
      - { eval_time: 12m, alertname: SpecularChannelDead }
      - eval_time: 17m
        alertname: SpecularChannelDead
        exp_alerts:
          - exp_labels: { severity: 'warning', link: '1', channel: '2' }
            exp_annotations: { summary: 'Channel 2 of link 1 is dead.' }

  - interval: 1m
    input_series:
      - { series: 'specular_channel_saturated{link="1",channel="2"}', values: 0x10 1x10 }
    alert_rule_test:
      - { eval_time: 12m, alertname: SpecularChannelSaturated }
      - eval_time: 17m
        alertname: SpecularChannelSaturated
        exp_alerts:
          - exp_labels: { severity: 'warning', link: '1', channel: '2' }
            exp_annotations: { summary: 'Channel 2 of link 1 is saturated.' }

  - interval: 1m
    input_series:
      - { series: 'specular_gps_locked{link="1"}', values: 1x10 0x15 }
    alert_rule_test:
      - { eval_time: 15m, alertname: SpecularGpsLost }
      - eval_time: 22m
        alertname: SpecularGpsLost
        exp_alerts:
          - exp_labels: { severity: 'warning', link: '1' }
            exp_annotations: { summary: 'The receiver of link 1 has no GPS lock.' }

  - interval: 1m
    input_series:
      - { series: 'specular_last_pulse_timestamp_seconds{link="1"}', values: 0+60x10 678+60x15 }
      - { series: 'specular_link_flowing{link="1"}', values: 1x26 }
      - { series: 'specular_last_pulse_timestamp_seconds{link="2"}', values: 0x26 }
      - { series: 'specular_link_flowing{link="2"}', values: 0x26 }
    alert_rule_test:
      - { eval_time: 15m, alertname: SpecularClockOff }
      - eval_time: 22m
        alertname: SpecularClockOff
        exp_alerts:
          - exp_labels: { severity: 'warning', link: '1' }
            exp_annotations: { summary: "The stamps of link 1 are more than 10 s off Prometheus's clock." }

  - interval: 1m
    input_series:
      - { series: 'specular_processing_lag_seconds{link="1"}', values: 0.1x10 3x10 }
    alert_rule_test:
      - { eval_time: 12m, alertname: SpecularLag }
      - eval_time: 17m
        alertname: SpecularLag
        exp_alerts:
          - exp_labels: { severity: 'warning', link: '1' }
            exp_annotations: { summary: 'Processing of link 1 lags behind its pulses.' }

  - interval: 1m
    input_series:
      - { series: 'specular_calibration_drift_degrees{link="1",channel="1"}', values: 2x40 -14x40 }
      - { series: 'specular_calibration_error_degrees{link="1",channel="1"}', values: 1x81 }
      - { series: 'specular_calibration_drift_degrees{link="1",channel="2"}', values: 14x81 }
      - { series: 'specular_calibration_error_degrees{link="1",channel="2"}', values: 8x81 }
    alert_rule_test:
      - { eval_time: 60m, alertname: SpecularCalibrationDrift }
      - eval_time: 75m
        alertname: SpecularCalibrationDrift
        exp_alerts:
          - exp_labels: { severity: 'warning', link: '1', channel: '1' }
            exp_annotations: { summary: 'Channel 1 of link 1 is more than 10 degrees off its configured phase.' }

  - interval: 1m
    input_series:
      - { series: 'specular_calibration_drift_degrees{link="2",channel="0"}', values: 0x81 }
      - { series: 'specular_calibration_error_degrees{link="2",channel="0"}', values: 0x81 }
      - { series: 'specular_calibration_transmitter_drift_degrees{link="2",antenna="1"}', values: 8x81 }
      - { series: 'specular_calibration_transmitter_error_degrees{link="2",antenna="1"}', values: 1x81 }
      - { series: 'specular_calibration_transmitter_drift_degrees{link="2",antenna="2"}', values: 14x81 }
      - { series: 'specular_calibration_transmitter_error_degrees{link="2",antenna="2"}', values: 8x81 }
      - { series: 'specular_calibration_transmitter_drift_degrees{link="2",antenna="3"}', values: 2x40 -14x40 }
      - { series: 'specular_calibration_transmitter_error_degrees{link="2",antenna="3"}', values: 1x81 }
    alert_rule_test:
      - { eval_time: 60m, alertname: SpecularCalibrationDrift }
      - eval_time: 75m
        alertname: SpecularCalibrationDrift
        exp_alerts:
          - exp_labels: { severity: 'warning', link: '2', antenna: '3' }
            exp_annotations:
              summary: 'Sending antenna 3 of link 2 is more than 10 degrees off its configured phase.'

  - interval: 1m
    input_series:
      - { series: 'specular_disk_free_bytes', values: 20x20 5x20 }
      - { series: 'specular_disk_size_bytes', values: 100x41 }
    alert_rule_test:
      - { eval_time: 30m, alertname: SpecularDiskLow }
      - eval_time: 38m
        alertname: SpecularDiskLow
        exp_alerts:
          - exp_labels: { severity: 'warning' }
            exp_annotations: { summary: "Less than a tenth of the data folder's disk is free." }

  - interval: 1m
    input_series:
      - { series: 'specular_archive_storing', values: 1x10 0x10 }
    alert_rule_test:
      - { eval_time: 10m, alertname: SpecularNotStoring }
      - eval_time: 13m
        alertname: SpecularNotStoring
        exp_alerts:
          - exp_labels: { severity: 'critical' }
            exp_annotations: { summary: 'Echoes are not being stored.' }

  - interval: 1m
    input_series:
      - { series: 'specular_broker_connected', values: 1x10 0x40 }
    alert_rule_test:
      - { eval_time: 30m, alertname: SpecularBrokerAway }
      - eval_time: 45m
        alertname: SpecularBrokerAway
        exp_alerts:
          - exp_labels: { severity: 'warning' }
            exp_annotations: { summary: 'The NATS broker cannot be used.' }

  - interval: 1m
    input_series:
      - { series: 'specular_station_report_age_seconds{station="North"}', values: 5x10 65+60x20 }
    alert_rule_test:
      - { eval_time: 20m, alertname: SpecularStationSilent }
      - eval_time: 28m
        alertname: SpecularStationSilent
        exp_alerts:
          - exp_labels: { severity: 'warning', station: 'North' }
            exp_annotations: { summary: 'The hub has not heard from North for 10 minutes.' }

  - interval: 1m
    input_series:
      - { series: 'specular_clock_steps_total{link="1"}', values: 0x10 1x10 2+4x10 }
    alert_rule_test:
      - { eval_time: 20m, alertname: SpecularClockStepping }
      - eval_time: 28m
        alertname: SpecularClockStepping
        exp_alerts:
          - exp_labels: { severity: 'warning', link: '1' }
            exp_annotations: { summary: 'The stamps of link 1 keep stepping.' }

  - interval: 1m
    input_series:
      - { series: 'specular_archive_incidents', values: 0x10 1x10 }
    alert_rule_test:
      - { eval_time: 10m, alertname: SpecularDataDamaged }
      - eval_time: 13m
        alertname: SpecularDataDamaged
        exp_alerts:
          - exp_labels: { severity: 'critical' }
            exp_annotations: { summary: 'The data folder was damaged, and has been mended.' }

  - interval: 1m
    input_series:
      - { series: 'specular_station_missing_echoes{station="North"}', values: 0x10 3x5 0x5 7x80 }
    alert_rule_test:
      - { eval_time: 70m, alertname: SpecularEchoesMissing }
      - eval_time: 90m
        alertname: SpecularEchoesMissing
        exp_alerts:
          - exp_labels: { severity: 'warning', station: 'North' }
            exp_annotations: { summary: 'The hub has lacked echoes of North for an hour.' }

  - interval: 1m
    input_series:
      - { series: 'specular_station_gone_echoes{station="North"}', values: 4x400 9x40 }
    alert_rule_test:
      - { eval_time: 390m, alertname: SpecularEchoesGone }
      - eval_time: 420m
        alertname: SpecularEchoesGone
        exp_alerts:
          - exp_labels: { severity: 'warning', station: 'North' }
            exp_annotations: { summary: 'Echoes of North never reached the hub, and the station no longer has them.' }

  - interval: 1m
    input_series:
      - { series: 'specular_station_check_age_seconds{station="North"}', values: 5x10 65+60x90 }
      - { series: 'specular_station_report_age_seconds{station="North"}', values: 5x100 }
      - { series: 'specular_station_missing_echoes{station="North"}', values: 0x100 }
    alert_rule_test:
      - { eval_time: 60m, alertname: SpecularStationUnchecked }
      - eval_time: 90m
        alertname: SpecularStationUnchecked
        exp_alerts:
          - exp_labels: { severity: 'warning', station: 'North' }
            exp_annotations: { summary: 'The hub hears North, but has not been able to check it for an hour.' }

  - interval: 1m
    input_series:
      - { series: 'specular_archive_future_echoes', values: 0x10 2x20 }
    alert_rule_test:
      - { eval_time: 15m, alertname: SpecularFutureEchoes }
      - eval_time: 25m
        alertname: SpecularFutureEchoes
        exp_alerts:
          - exp_labels: { severity: 'warning' }
            exp_annotations: { summary: "Echoes are dated ahead of the computer's clock." }

  - interval: 1m
    input_series:
      - { series: 'specular_computer_clock_steps_total', values: 0x10 1x20 }
    alert_rule_test:
      - { eval_time: 9m, alertname: SpecularComputerClockStepped }
      - eval_time: 15m
        alertname: SpecularComputerClockStepped
        exp_alerts:
          - exp_labels: { severity: 'warning' }
            exp_annotations: { summary: "The computer's clock stepped by more than a minute." }
