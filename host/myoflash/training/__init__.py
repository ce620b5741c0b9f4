"""Splits, fitting with scikit-learn, scoring and comparison."""
