"""The fault-tree layer of the Open-PSA Model Exchange Format, read and written."""
