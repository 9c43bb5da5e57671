"""Results to terminal tables, figures, HTML and Word. Computes nothing."""
