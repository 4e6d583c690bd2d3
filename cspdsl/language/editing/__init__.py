"""What editors need: formatting, outlines and highlighting."""
