"""The estimators at 1 nm."""
