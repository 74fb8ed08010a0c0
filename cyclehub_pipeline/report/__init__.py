"""Showing and exporting what the warehouse holds: maps, the HTML report, comparisons, files."""
