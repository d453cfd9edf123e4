"""The bytes that a board and its host both read."""
