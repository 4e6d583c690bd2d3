"""What is timed: our tasks, the peers', and the encodings that the peers are given."""
