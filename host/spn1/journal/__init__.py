"""The record of raw replies: its format, writing, reading and corrections."""
