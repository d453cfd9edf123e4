"""Publishing to an MQTT broker. docs/networks.md lists the topics."""
