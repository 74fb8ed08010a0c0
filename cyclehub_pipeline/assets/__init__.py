"""The Dagster side: thin assets and checks, and the jobs, schedule and sensors that run them."""
