"""What two or three commands have in common."""
