networks:
  depots:
    flows:
      file: ../../sales.duckdb
      query: select origin, destination, volume from shipments where kind = 'parcel'
      asset: sales/shipments
    distances: {file: ../../sales.duckdb, table: roads, asset: sales/roads}
scenarios:
  - {network: depots, p: 3, q: [0, 1], alpha: {central: 0.5, secondary: 0.7}}
watch: true
