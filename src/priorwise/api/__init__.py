"""The functions behind the public names. One file an analysis."""
