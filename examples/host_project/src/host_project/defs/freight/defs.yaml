type: cyclehub_pipeline.CyclehubComponent
attributes:
  study: ../../../../studies/freight/cyclehub.yaml
  prefix: freight
