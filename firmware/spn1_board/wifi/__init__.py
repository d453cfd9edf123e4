"""Wi-Fi: the time by NTP, and publishing to a broker. docs/board-wifi.md describes it."""
