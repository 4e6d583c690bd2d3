"""Everything that is drawn for human eyes."""
