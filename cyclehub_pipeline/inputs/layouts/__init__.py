"""Finding the table of flows or distances within a grid."""
