"""The layouts of measuring networks and archives, which settle what their columns are."""
