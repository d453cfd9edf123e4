"""The line to the instrument: opening it, and polling on time."""
