"""One module for each format. Each writes a stream of tables."""
