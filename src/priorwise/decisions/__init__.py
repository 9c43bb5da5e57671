"""Requirements, test plans, the next test and prior sensitivity."""
