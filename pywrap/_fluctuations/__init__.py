"""The fluctuation operators about a bubble, and their determinants."""
