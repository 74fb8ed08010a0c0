cyclehub:
  target: warehouse
  outputs:
    warehouse:
      type: duckdb
      path: "{{ env_var('CYCLEHUB_WAREHOUSE') }}"
      schema: main
      threads: 1 # DuckDB spreads each query over the cores itself
      config_options:
        storage_compatibility_version: v1.0.0 # BI tools embed DuckDB 1.x
        autoinstall_known_extensions: false
