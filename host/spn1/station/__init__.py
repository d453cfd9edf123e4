"""The daemon: its configuration, sources, journal and archive."""
