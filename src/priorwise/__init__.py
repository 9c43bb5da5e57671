"""From scarce test evidence to a reliability decision that survives an audit."""
