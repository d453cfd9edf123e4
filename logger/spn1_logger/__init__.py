"""The SPN1 measurement, free of I/O. Runs unchanged on CPython and MicroPython.

Times are integer seconds since 1970-01-01 UTC, and a missing value is NaN.
"""
