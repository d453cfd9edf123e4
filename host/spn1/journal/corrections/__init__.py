"""What was learnt after readings were stored. It is applied when the journal is read."""
