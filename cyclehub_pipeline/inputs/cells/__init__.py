"""A grid of text cells, and what its headings and numbers say."""
