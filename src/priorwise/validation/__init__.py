"""Reference cases with independently known answers, and their runner."""
