"""One file a command, in a folder for each heading of the help."""
