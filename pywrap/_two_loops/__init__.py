"""The two-loop term of the rate, for scalars in three dimensions."""
