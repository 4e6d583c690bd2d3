"""The same solutions in fewer bundles."""
