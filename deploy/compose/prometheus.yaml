global:
  scrape_interval: 15s
rule_files: [alerts.yaml]
scrape_configs:
  - job_name: specular
    authorization: { credentials_file: /run/secrets/token }
    static_configs:
      - targets: ['station:8080', 'hub:8080']
