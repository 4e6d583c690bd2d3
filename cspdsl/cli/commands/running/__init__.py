"""Commands that run or make many problems."""
