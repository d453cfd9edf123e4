"""The daemon's slow work, on one thread of its own: small tasks under a plain scheduler."""
