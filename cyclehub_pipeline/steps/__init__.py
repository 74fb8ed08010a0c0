"""The pipeline's work, free of Dagster: from a study file to the store, and on to SQL."""
