"""Rules as a circuit of gates, each of which can take its inputs one at a time."""
