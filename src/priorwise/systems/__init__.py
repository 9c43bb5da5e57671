"""Gates and networks: compilation, evaluation, cut sets and importance."""
