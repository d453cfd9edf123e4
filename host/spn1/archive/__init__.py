"""Minutes and days in SQLite, derived from the journal."""
