"""Other tools' files to a `Problem`."""
