"""A diagram and a product as kinds of `Part`, and the passes that rank, spread and choose."""
