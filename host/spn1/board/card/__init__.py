"""Taking a board's SD card into a data folder."""
