"""What leaves in a saved set or a page: only what its questions need. Start at `trim.py`."""
