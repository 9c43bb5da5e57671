"""Life distributions, with their exact first and second derivatives. One file a family."""
