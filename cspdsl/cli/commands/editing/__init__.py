"""Commands on the text of a problem."""
