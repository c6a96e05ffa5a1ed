# A receiver of a SIMONe link: six antennas send a code each, without pause, and one antenna listens in two
# polarisations. The direction is measured at the transmitter. Both sites must be locked to GPS.
# The waveform, the seeds and the layout are those of public scripts for Kühlungsborn; no real samples were seen.
# Values marked "illustrative" describe no real station: replace them with your own.
# `specular check FILE` validates a configuration; docs/configuration.md lists all keys.

receiver:
  name: Juliusruh # illustrative
  latitudeDeg: 54.63 # illustrative; WGS84, north
  longitudeDeg: 13.37 # illustrative; east
  heightM: 40 # illustrative; above the ellipsoid
  # One a channel, in channel order. Channels with unlike words for their polarization have no fixed phase between them.
  antennas:
    - { eastM: 0, northM: 0, polarization: east } # illustrative; ch000
    - { eastM: 0, northM: 0, polarization: north } # illustrative; ch001

# Add a link for each other transmitter on this frequency. Such links share one stream of samples, and one input.
links:
  - id: 1
    transmitter:
      name: Kühlungsborn
      latitudeDeg: 54.118309
      longitudeDeg: 11.769558
      heightM: 110
      # A pentagon of 25 m radius, and its centre. Check that each seed has the right antenna, and that the axes are
      # east and north. `specular calibrate` measures the phase offsets, as transmitterPhaseOffsetsDeg.
      antennas:
        - { eastM: 0, northM: 25, phaseOffsetDeg: 0, code: { seed: 5, chips: 1000 } }
        - { eastM: 23.776, northM: 7.725, phaseOffsetDeg: 0, code: { seed: 20, chips: 1000 } }
        - { eastM: 14.695, northM: -20.225, phaseOffsetDeg: 0, code: { seed: 608, chips: 1000 } }
        - { eastM: -14.695, northM: -20.225, phaseOffsetDeg: 0, code: { seed: 1686, chips: 1000 } }
        - { eastM: -23.776, northM: 7.725, phaseOffsetDeg: 0, code: { seed: 2755, chips: 1000 } }
        - { eastM: 0, northM: 0, phaseOffsetDeg: 0, code: { seed: 4972, chips: 1000 } }
    frequencyHz: 32550000
    # A code that fills the period is a continuous wave. Its "pulse" is one period of 10 ms.
    prfHz: 100
    gates: 1000
    gateSpacingS: 0.00001 # one sample at 100 kS/s, and 3 km of path

# To follow the Digital RF that the receiver records, name the folder that holds ch000 and ch001:
# ingest:
#   folders:
#     - { link: 1, path: /srv/simone }
# Or, for a receiver that sends frames from another computer:
# ingest:
#   tcp: 0.0.0.0:7700
#   allow: [192.168.1.0/24]

dayFiles:
  formats: [hdf5]
