"""What the compiled modules share: memory, machine words, long counts and a cache."""
