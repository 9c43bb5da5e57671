"""Arguments in, exit code out. One file a command."""
