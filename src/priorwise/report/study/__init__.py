"""The report of a study or a fault tree."""
