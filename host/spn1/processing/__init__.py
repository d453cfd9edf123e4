"""Sun, flags and means on tables, for files and journals alike."""
