# The receiver and the link are only illustrative: put your own in their place.
receiver:
  name: Example
  latitudeDeg: 54.6
  longitudeDeg: 13.4
  antennas:
    - { eastM: 0, northM: 0 }
    - { eastM: 18.42, northM: 0 }
    - { eastM: -23.03, northM: 0 }
    - { eastM: 0, northM: 18.42 }
    - { eastM: 0, northM: -23.03 }
links:
  - { id: 1, frequencyHz: 32550000, prfHz: 625, gates: 160, gateSpacingS: 0.00001, code: [1, 1, 1, -1, -1, 1, -1] }

ingest:
  # A sender on the host arrives from Docker's bridge, which as a rule has one of these addresses. Add the receiver's.
  allow: [172.16.0.0/12]
http:
  tokenFile: /run/secrets/token
  allowedHosts: [station]
nats:
  url: nats://nats:4222
