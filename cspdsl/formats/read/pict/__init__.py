"""Models for Microsoft's PICT. A solution is a test case that PICT could generate."""
