"""The best design on known central hubs."""
