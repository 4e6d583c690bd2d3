"""What the commands and the editor need beyond the public API."""
