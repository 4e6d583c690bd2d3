"""What is valid, but probably not what its author meant."""
