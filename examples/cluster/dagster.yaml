# Dagster on a cluster: runs on Celery workers, state in PostgreSQL, Redis as the broker.
# Every machine has this file in its DAGSTER_HOME. See docs/cluster.md.
storage:
  postgres:
    postgres_url: {env: DAGSTER_POSTGRES_URL}

run_launcher:
  module: cyclehub_pipeline.cluster
  class: CeleryRunLauncher
  config:
    broker: {env: CELERY_BROKER_URL}
    backend: {env: CELERY_RESULT_BACKEND}
    default_queue: dagster
    config_source: {}

concurrency:
  runs:
    max_concurrent_runs: 2  # the workers' --concurrency, added up

run_coordinator:
  module: dagster.core.run_coordinator
  class: QueuedRunCoordinator
  config:
    dequeue_interval_seconds: 1  # a worker idles for up to this long between runs

run_monitoring:
  enabled: true
  poll_interval_seconds: 10
  start_timeout_seconds: 3600  # with a worker down, a run waits this long for another

run_retries:
  enabled: true
  max_retries: 3
  retry_on_asset_or_op_failure: false  # retry a lost worker, but not a scenario that fails

telemetry:
  enabled: false
