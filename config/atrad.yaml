# A radar that sends a complementary pair of codes in turn, and samples each chip twice, as ATRAD radars do.
# No real samples or settings of one were seen. Values marked "illustrative" describe no real station: replace them.
# `specular check FILE` validates a configuration; docs/configuration.md lists all keys.

receiver:
  name: Example # illustrative
  latitudeDeg: -34.63 # illustrative; WGS84, north
  longitudeDeg: 138.48 # illustrative; east
  heightM: 20 # illustrative; above the ellipsoid
  # One a channel, in channel order. This is an ideal cross with arms of 2 and 2.5 wavelengths.
  antennas:
    - { eastM: 0, northM: 0, upM: 0, phaseOffsetDeg: 0 } # illustrative
    - { eastM: 17.03, northM: 0, upM: 0, phaseOffsetDeg: 0 } # illustrative
    - { eastM: -21.29, northM: 0, upM: 0, phaseOffsetDeg: 0 } # illustrative
    - { eastM: 0, northM: 17.03, upM: 0, phaseOffsetDeg: 0 } # illustrative
    - { eastM: 0, northM: -21.29, upM: 0, phaseOffsetDeg: 0 } # illustrative

links:
  - id: 1 # as in the pulse frames
    frequencyHz: 35200000 # illustrative
    prfHz: 430 # illustrative; each code of the pair is a pulse
    gates: 140 # illustrative
    gateSpacingS: 0.000012 # illustrative; 3.6 km of path
    firstGateDelayS: 0.00046 # illustrative; from the start of the transmitted pulse to gate 0
    code: [[1, 1, 1, -1], [1, 1, -1, 1]] # illustrative; pulse n sends code n + codeOffset of this cycle
    codeOffset: 0 # if it is wrong, `process` and the daemon name the right value
    samplesPerChip: 2

# For a receiver on another computer:
# ingest:
#   tcp: 0.0.0.0:7700
#   allow: [192.168.1.0/24]
