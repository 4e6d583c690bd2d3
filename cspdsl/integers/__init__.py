"""A problem over integers alone, for the writers of other formats and for CP-SAT."""
