"""The field procedures of J. Wood, SPN1 Best Practice, version 3."""
