"""Components joined by logic: what is believed of every system."""
