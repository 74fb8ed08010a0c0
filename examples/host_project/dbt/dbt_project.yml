name: host
profile: host
flags:
  send_anonymous_usage_stats: false
models:
  host:
    +materialized: table
