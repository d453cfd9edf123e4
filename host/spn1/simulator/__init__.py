"""An SPN1 and a sky to stand in for real ones."""
