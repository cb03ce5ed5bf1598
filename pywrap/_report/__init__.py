"""Pictures and reports for people to read."""
