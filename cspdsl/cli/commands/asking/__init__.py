"""Commands that ask about a solution set."""
