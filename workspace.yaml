# Loads the study named by CYCLEHUB_STUDY, or else ./cyclehub.yaml, or else the demo.
load_from:
  - python_module:
      module_name: cyclehub_pipeline.definitions
      location_name: cyclehub
