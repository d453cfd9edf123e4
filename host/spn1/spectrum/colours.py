"""The colour in which to draw each wavelength. Ultraviolet and infrared get muted stand-ins."""

import numpy as np

STOPS = (
    (350, (74, 53, 110)),
    (400, (118, 46, 214)),
    (445, (44, 76, 255)),
    (485, (0, 190, 240)),
    (520, (30, 210, 80)),
    (570, (235, 230, 20)),
    (600, (255, 140, 0)),
    (640, (245, 40, 25)),
    (700, (170, 22, 28)),
    (780, (116, 48, 48)),
    (1700, (88, 76, 80)),
)


def colour(wavelength: float) -> str:
    """As #rrggbb."""
    wavelengths, colours = zip(*STOPS, strict=True)
    channels = (np.interp(wavelength, wavelengths, levels) for levels in zip(*colours, strict=True))
    return "#" + "".join(f"{round(channel):02x}" for channel in channels)
