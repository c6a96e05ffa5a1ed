apiVersion: 1
providers:
  - { name: Specular, type: file, options: { path: /etc/grafana/dashboards } }
