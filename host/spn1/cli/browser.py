"""Showing the dashboard to someone who sits at the machine."""

import os
import sys
import webbrowser


def open_browser(url: str) -> None:
    """Only at a terminal with a screen: webbrowser would else start a text browser over us."""
    has_screen = bool({"DISPLAY", "WAYLAND_DISPLAY"} & os.environ.keys())
    if (has_screen or sys.platform in ("darwin", "win32")) and sys.stdout.isatty():
        webbrowser.open(url)
