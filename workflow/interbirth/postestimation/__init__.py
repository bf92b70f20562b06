"""What follows from a fitted model, written once for every kind: see `models.protocol`."""
