"""The spectrum's estimators, a folder each."""
