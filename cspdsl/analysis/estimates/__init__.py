"""Answers from the estimator, where the exact ones do not come first."""
