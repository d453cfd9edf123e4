"""What `spn1 inspect` shows: how files would be read, and what then comes out."""
