id: specular_gps_usrp
label: GPS-locked USRP Source
category: '[Specular]'
flags: [python, throttle]

parameters:
  - id: device
    label: Device address
    dtype: string
    default: ''
  - id: subdevices
    label: Subdevices
    dtype: string
    default: ''
  - id: antenna
    label: Antenna port
    dtype: string
    default: ''
  - id: reference
    label: Reference
    dtype: string
    default: gpsdo
    options: [gpsdo, external]
    option_labels: [Its own GPS module, External 10 MHz and PPS]
  - id: channels
    label: Channels
    dtype: int
    default: '5'
  - id: sample_rate_hz
    label: Sample rate (Hz)
    dtype: real
    default: samp_rate
  - id: frequency_hz
    label: Frequency (Hz)
    dtype: real
    default: '32550000'
  - id: gain_db
    label: Gain (dB)
    dtype: real
    default: '0'

outputs:
  - domain: stream
    dtype: complex
    vlen: ${ channels }

asserts:
  - ${ 1 <= channels <= 64 }

templates:
  imports: from specular_radar.gps_usrp import GpsUsrpSource
  make: |-
    GpsUsrpSource(
        device=${device},
        subdevices=${subdevices},
        antenna=${antenna},
        reference=${reference},
        channels=${channels},
        sample_rate_hz=${sample_rate_hz},
        frequency_hz=${frequency_hz},
        gain_db=${gain_db},
    )

documentation: |-
  A UHD source that waits for its GPS lock, sets its time to UTC, and tunes and starts all channels at one instant.
  It refuses a sample rate that the USRP does not have. Its output is a vector of all channels.

file_format: 1
