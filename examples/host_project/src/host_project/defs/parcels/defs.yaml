type: cyclehub_pipeline.CyclehubComponent
attributes:
  study: ../../../../studies/parcels/cyclehub.yaml
  prefix: parcels
