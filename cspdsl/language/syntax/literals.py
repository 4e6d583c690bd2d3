"""Numbers, from their spelling to their value."""

from __future__ import annotations
