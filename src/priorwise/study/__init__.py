"""The study's schema, loading with line numbers, scenarios, and running it."""
