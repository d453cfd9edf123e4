"""The dashboard's past: any day, week, month or year of a station or of files."""
