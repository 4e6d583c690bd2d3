"""Only compiled modules use this one. _memory.pxd says what it has."""
