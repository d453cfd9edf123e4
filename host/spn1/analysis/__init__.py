"""Work on recorded data, from a file or a station: processing, checks, PV and the report."""
