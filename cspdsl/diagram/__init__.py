"""A solution set as an AND/OR graph, and the passes over it."""
