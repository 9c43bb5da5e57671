"""The tables of a study's summary in the terminal."""
