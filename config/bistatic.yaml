# A receiver that hears a transmitter 120 km away, as in the MMARIA network. Both sites must be
# locked to GPS. Values marked "illustrative" describe no real station: replace them with your own.
# `specular check FILE` validates a configuration; docs/configuration.md lists all keys.

receiver:
  name: Kühlungsborn
  latitudeDeg: 54.12 # illustrative; WGS84, north
  longitudeDeg: 11.77 # illustrative; east
  heightM: 110 # illustrative; above the ellipsoid
  # One a channel, in channel order. Any array will do whose antennas do not lie on a line.
  antennas:
    - { eastM: 0, northM: 0, upM: 0, phaseOffsetDeg: 0 } # illustrative
    - { eastM: 18.42, northM: 0, upM: 0, phaseOffsetDeg: 14 } # illustrative
    - { eastM: -23.03, northM: 0, upM: 0, phaseOffsetDeg: -31 } # illustrative
    - { eastM: 0, northM: 18.42, upM: 0, phaseOffsetDeg: 8 } # illustrative
    - { eastM: 0, northM: -23.03, upM: 0, phaseOffsetDeg: 47 } # illustrative
  phaseErrorDeg: 5 # how well the offsets are known

# One for each transmitter and frequency that this receiver hears.
links:
  - id: 1 # as in the pulse frames
    transmitter: { name: Juliusruh, latitudeDeg: 54.63, longitudeDeg: 13.37, heightM: 40 } # illustrative
    frequencyHz: 32550000
    prfHz: 625
    gates: 160
    gateSpacingS: 0.00001
    # Gate 0 is the moment of transmission, so the direct wave comes in gate 39.
    firstGateDelayS: 0
    code: [1, 1, 1, -1, -1, 1, -1]

# To take frames from a digitiser on the station's own network, not only from this computer:
# ingest:
#   udp: 0.0.0.0:7700
#   allow: [192.168.1.0/24]

# MPD has no place for a bistatic link.
dayFiles:
  formats: [hdf5]
