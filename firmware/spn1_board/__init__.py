"""The firmware of an SPN1 logger board. The measurement itself is spn1_logger."""
