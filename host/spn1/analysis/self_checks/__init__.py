"""Checks that need no second instrument: clock, level, horizon and soiling."""
