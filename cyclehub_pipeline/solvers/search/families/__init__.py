"""Bounds on many sets of central hubs at once."""
