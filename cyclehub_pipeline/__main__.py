"""`python -m cyclehub_pipeline` is the `cyclehub` command."""

from cyclehub_pipeline.cli import main

if __name__ == "__main__":
    main()
