"""A syntax tree to ground expressions: names resolved and loops expanded."""
