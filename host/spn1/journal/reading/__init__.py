"""Reading the journal by columns: text, lines, replies, samples and minutes, in that order."""
