# A radar that hears its own transmitter. The timing and the code are those of the SKiYMET radars in Clahsen's
# thesis (2015). Values marked "illustrative" describe no real station: replace them with your own.
# `specular check FILE` validates a configuration; docs/configuration.md lists all keys.

receiver:
  name: Juliusruh # illustrative
  latitudeDeg: 54.63 # illustrative; WGS84, north
  longitudeDeg: 13.37 # illustrative; east
  heightM: 40 # illustrative; above the ellipsoid
  # One a channel, in channel order. This is an ideal cross with arms of 2 and 2.5 wavelengths.
  # A phase offset is what the channel adds to a wave's phase; `specular calibrate` measures them.
  antennas:
    - { eastM: 0, northM: 0, upM: 0, phaseOffsetDeg: 0 } # illustrative
    - { eastM: 18.42, northM: 0, upM: 0, phaseOffsetDeg: 0 } # illustrative
    - { eastM: -23.03, northM: 0, upM: 0, phaseOffsetDeg: 0 } # illustrative
    - { eastM: 0, northM: 18.42, upM: 0, phaseOffsetDeg: 0 } # illustrative
    - { eastM: 0, northM: -23.03, upM: 0, phaseOffsetDeg: 0 } # illustrative

links:
  - id: 1 # as in the pulse frames
    frequencyHz: 32550000
    prfHz: 625
    gates: 160
    gateSpacingS: 0.00001 # 3 km of path
    firstGateDelayS: 0 # from the start of the transmitted pulse to gate 0
    # pulseOffsetS: 0 # in a continuous stream, how long after the multiples of their period the pulses leave
    # frequencyOffsetHz: 0 # the Doppler shift of a target at rest
    code: [1, 1, 1, -1, -1, 1, -1] # Barker-7, one chip a gate; [1] if the receiver decodes
    conjugate: false # true if an approaching trail turns the receiver's phase backwards

# The rest may be left out. A value is the default, unless it is marked.

detection:
  method: matched # or thesis
  minHeightM: 70000
  maxHeightM: 120000

ingest:
  tcp: 127.0.0.1:7700
  udp: 127.0.0.1:7700
  # Who may send. For a receiver on another computer, add its address here, and listen on 0.0.0.0:7700 above.
  allow: [127.0.0.0/8, '::1']
  # To follow the files of a recorder instead:
  # folders: [{ link: 1, path: /srv/raw }]

http:
  listen: 127.0.0.1:8080

dataDir: data
# To write a SKiYMET and a MMARIA file for each day:
# dayFiles:
#   formats: [mpd, hdf5]
