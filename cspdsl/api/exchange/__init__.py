"""Solutions in the forms that other programs read and write, on their way out and back in."""
