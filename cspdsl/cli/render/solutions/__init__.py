"""Solutions and bundles, as tables, cards, grids and trees. Start at `overview.py`."""
