"""Talking to an SPN1: the protocol, its replies, and polling."""
