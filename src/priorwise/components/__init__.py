"""Prior and evidence to a posterior. One file a model."""
