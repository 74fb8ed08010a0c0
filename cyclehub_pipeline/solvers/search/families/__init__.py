"""Bounds on regions: families of very many rings."""
