id: specular_pulse_sink
label: Specular Pulse Sink
category: '[Specular]'
flags: [python]

parameters:
  - id: daemon
    label: Daemon
    dtype: string
    default: '127.0.0.1:7700'
  - id: link
    label: Link id
    dtype: int
    default: '1'
  - id: channels
    label: Channels
    dtype: int
    default: '5'
  - id: sample_rate_hz
    label: Sample rate (Hz)
    dtype: real
    default: samp_rate
  - id: samples_per_gate
    label: Samples per gate
    dtype: int
    default: '1'
  - id: prf_hz
    label: Pulse rate (Hz)
    dtype: real
    default: '625'
  - id: gates
    label: Gates
    dtype: int
    default: '160'
  - id: first_gate_delay_s
    label: First gate delay (s)
    dtype: real
    default: '0'
  - id: pulse_offset_s
    label: Pulse offset (s)
    dtype: real
    default: '0'
  - id: gps_locked
    label: GPS locked
    dtype: raw
    default: None
    options: [None, 'True', 'False']
    option_labels: [Unknown, 'Yes', 'No']
  - id: queue_s
    label: Queue (s)
    dtype: real
    default: '30'
  - id: as_int16
    label: Send as int16
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
  - id: vector
    label: One vector input
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']

inputs:
  - domain: stream
    dtype: complex
    vlen: ${ channels if vector else 1 }
    multiplicity: ${ 1 if vector else channels }

asserts:
  - ${ 1 <= channels <= 64 }
  - ${ samples_per_gate >= 1 }
  - ${ 1 <= gates <= sample_rate_hz / samples_per_gate / prf_hz + 0.5 }

templates:
  imports: import specular_radar
  make: |-
    specular_radar.PulseSink(
        daemon=${daemon},
        link=${link},
        channels=${channels},
        sample_rate_hz=${sample_rate_hz},
        samples_per_gate=${samples_per_gate},
        prf_hz=${prf_hz},
        gates=${gates},
        first_gate_delay_s=${first_gate_delay_s},
        pulse_offset_s=${pulse_offset_s},
        gps_locked=${gps_locked},
        queue_s=${queue_s},
        as_int16=${as_int16},
        vector=${vector},
    )

documentation: |-
  Cuts a receiver's samples into pulses, and sends them to a Specular daemon over TCP.

  The samples need rx_time tags in UTC, as a GPS-locked USRP gives them. Samples that the radio loses become a gap.
  While the daemon is away, pulses wait in the queue.

  The link id, the channels, the pulse rate, the gates and both delays must be those of the daemon's configuration.
  Its gateSpacingS is the samples per gate over the sample rate.

file_format: 1
