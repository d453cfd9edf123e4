"""Setting a station up, and finding what is wrong with it."""
