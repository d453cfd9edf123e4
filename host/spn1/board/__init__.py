"""A logger board, seen from the host: its link, its log, and putting firmware on it."""
