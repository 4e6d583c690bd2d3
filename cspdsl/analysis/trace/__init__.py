"""The tree that a named search walks."""
