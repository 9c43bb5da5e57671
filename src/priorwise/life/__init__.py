"""Censored life data."""
