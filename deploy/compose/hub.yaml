http:
  tokenFile: /run/secrets/token
  allowedHosts: [hub]
nats:
  url: nats://nats:4222
