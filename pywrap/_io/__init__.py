"""Files that users bring and files that we write."""
