"""What a failed quality test means, in plain words."""

FAILURES = {
    "ghi_possible": "Global irradiance is outside what is physically possible.",
    "ghi_rare": "Global is below −2 W/m², or extremely high for this height of the sun.",
    "dhi_possible": "Diffuse irradiance is outside what is physically possible.",
    "dhi_rare": "Diffuse is below −2 W/m², or extremely high for this height of the sun.",
    "dni_possible": "The direct beam is outside what is physically possible. Check the levelling.",
    "dni_rare": "The beam is below −2 W/m², or extremely high for this height of the sun.",
    "diffuse_ratio": "Diffuse is larger than global. Check the line and the wiring.",
    "night_low": "The night reading is below zero. Check the wiring.",
    "night_high": "The night reading is above 6 W/m². Check for lamps, the clock and the site.",
    "detector_agreement": "The detectors do not add up to the instrument's own values, "
    "so those are used.",
    "detector_dead": "A detector reads nothing in daylight, so diffuse and direct are wrong.",
    "detector_stuck": "A detector holds one value while the light changes.",
    "maintenance": "Someone was working on the instrument.",
    "clock": "The host's clock is in doubt, so this time may be wrong.",
    "units": "The instrument is set to other units than W/m², so these values are not in W/m².",
    "uncorrected": "The journal has lost this minute's readings, so a correction did not reach it.",
    "dropout": "Global or diffuse is next to nothing with the sun high. Check the dome and wiring.",
    "stuck": "The file holds one value while the sun moves on.",
    "closure": "Global differs from the sum of diffuse and the file's own direct beam.",
    "shadow": "The sun is behind a known obstacle, so the beam is missing.",
}
