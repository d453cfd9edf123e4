"""What the light itself shows, day by day, and the fits to it. No verdicts are made here."""
