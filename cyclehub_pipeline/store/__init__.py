"""The store, which is the record of a study, and the warehouse that is published from it."""
