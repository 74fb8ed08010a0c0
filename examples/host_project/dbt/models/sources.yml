sources:
  - name: parcels  # the prefix, so that dagster-dbt links to the asset parcels/solutions
    database: parcels
    schema: main
    tables:
      - name: solutions
