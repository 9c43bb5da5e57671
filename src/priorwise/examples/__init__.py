"""The shipped example studies and their data."""
