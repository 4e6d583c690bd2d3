"""Rewritings that help every method."""
