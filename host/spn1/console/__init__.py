"""The serial console: to an instrument, a board, or a running daemon."""
