"""Each row's time in UTC, and the period that it stands for."""
