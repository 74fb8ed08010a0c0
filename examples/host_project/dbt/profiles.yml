host:
  target: local
  outputs:
    local:
      type: duckdb
      path: ../sales.duckdb
      attach:
        - {path: ../studies/parcels/warehouse.duckdb, alias: parcels, read_only: true}
