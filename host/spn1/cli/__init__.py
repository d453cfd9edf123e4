"""The `spn1` command: parsing and printing only."""
