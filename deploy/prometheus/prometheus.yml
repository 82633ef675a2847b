# One Prometheus above any number of stations. Each target's `station` label names it in alerts and in Grafana.
rule_files:
  - rules.yml

scrape_configs:
  - job_name: stationwatch
    scrape_interval: 30s
    # A station that listens on any address but loopback asks for its token:
    # authorization:
    #   credentials_file: /etc/prometheus/stationwatch.token
    static_configs:
      - targets: ["127.0.0.1:8080"]
        labels:
          station: ILS 27R
