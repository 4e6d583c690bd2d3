"""Solution sets in `.cspset` files. `docs/saved-sets.md` has the format, which is a promise."""
