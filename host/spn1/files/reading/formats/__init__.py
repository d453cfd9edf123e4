"""One module for each kind of file. Each presents its file as a Sheet."""
