"""Collecting boards' minutes from an MQTT broker into data folders. See docs/collect.md."""
