"""Grounding statements, in order. One with a mistake is reported and left out."""
