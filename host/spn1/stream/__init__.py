"""The live stream: HTTP routes and the dashboard."""
