"""The vacua and the classical bounce of several fields."""
