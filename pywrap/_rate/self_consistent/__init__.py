"""The bubble that solves the one-loop field equation."""
