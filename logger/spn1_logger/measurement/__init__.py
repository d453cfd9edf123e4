"""From a reply to a sample, and from samples to minutes."""
