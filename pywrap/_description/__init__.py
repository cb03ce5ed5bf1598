"""What a model says of itself. Nothing here solves anything."""
