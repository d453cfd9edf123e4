"""Showing the dashboard to the user who started it."""

import os
import sys
import webbrowser


def open_browser(url: str) -> None:
    """Does nothing without a screen, or if the output is not a terminal."""
    # Without a screen, webbrowser would start a text browser on top of our own view.
    has_screen = bool({"DISPLAY", "WAYLAND_DISPLAY"} & os.environ.keys())
    if (has_screen or sys.platform in ("darwin", "win32")) and sys.stdout.isatty():
        webbrowser.open(url)
