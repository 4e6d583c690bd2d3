"""How an expression is spread over the solutions. Start at `distribution.py`."""
