"""The classical bounce, of one field or of several."""
