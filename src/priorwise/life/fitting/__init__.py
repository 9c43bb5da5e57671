"""Maximum likelihood: the search, what it is worth, and the bounds around it."""
