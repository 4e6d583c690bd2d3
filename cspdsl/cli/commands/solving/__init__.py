"""Commands that solve a problem, or keep its solutions."""
