"""Detection curves."""
