"""From tables to files, with one module for each format."""
