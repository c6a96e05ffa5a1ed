# A station, a broker and a hub, with Prometheus and Grafana. A lone station needs only the first service.
#
#   openssl rand -hex 24 > deploy/compose/token
#   docker compose -f deploy/compose.yaml up -d
#
# Ports are published on loopback. docs/operations.md says what to set before opening them.
name: specular

x-specular: &specular
  build: ..
  restart: unless-stopped
  read_only: true
  cap_drop: [ALL]
  security_opt: ['no-new-privileges:true']
  tmpfs: [/tmp]
  secrets: [token]
  logging: { driver: local }

services:
  station:
    <<: *specular
    volumes: ['./compose/station.yaml:/etc/specular/station.yaml:ro', 'station:/data']
    ports: ['127.0.0.1:8080:8080', '127.0.0.1:7700:7700', '127.0.0.1:7700:7700/udp']

  nats:
    image: nats:2.10-alpine
    command: [--jetstream, --store_dir, /data]
    restart: unless-stopped
    volumes: ['nats:/data']
    logging: { driver: local }

  hub:
    <<: *specular
    command: [hub, --config, /etc/specular/hub.yaml, --data, /data, --http, '0.0.0.0:8080']
    volumes: ['./compose/hub.yaml:/etc/specular/hub.yaml:ro', 'hub:/data']
    ports: ['127.0.0.1:8081:8080']

  prometheus:
    image: prom/prometheus:v2.53.0
    restart: unless-stopped
    secrets: [token]
    volumes:
      - ./compose/prometheus.yaml:/etc/prometheus/prometheus.yml:ro
      - ./alerts.yaml:/etc/prometheus/alerts.yaml:ro
      - prometheus:/prometheus
    ports: ['127.0.0.1:9090:9090']
    logging: { driver: local }

  grafana:
    image: grafana/grafana:11.1.0
    restart: unless-stopped
    volumes:
      - ./compose/grafana-datasource.yaml:/etc/grafana/provisioning/datasources/specular.yaml:ro
      - ./compose/grafana-provider.yaml:/etc/grafana/provisioning/dashboards/specular.yaml:ro
      - ./grafana-dashboard.json:/etc/grafana/dashboards/specular.json:ro
      - grafana:/var/lib/grafana
    ports: ['127.0.0.1:3000:3000']
    logging: { driver: local }

secrets:
  token: { file: ./compose/token }

volumes: { station: {}, nats: {}, hub: {}, prometheus: {}, grafana: {} }
