"""An SD card on SPI, which keeps a copy of the log and every raw reply."""
