"""The running station: port, sampler, recorder, clock and background work."""
