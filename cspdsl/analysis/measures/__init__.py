"""A number that each solution has, such as its price or weight, as a table for each column."""
