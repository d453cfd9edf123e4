"""One HTML page on a period of a station."""
