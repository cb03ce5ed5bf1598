"""The vacua and the classical bounce of one field."""
