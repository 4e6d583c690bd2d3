"""Questions about a number that each solution has: its price, its score, its weight."""
