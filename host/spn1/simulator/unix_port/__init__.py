"""Stand-ins for a board's hardware. These modules run on MicroPython's unix port, not CPython."""
