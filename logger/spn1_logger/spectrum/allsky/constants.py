"""What `allsky` does not take from theory. tools/fit_allsky.py finds them, and tells on which data.

A cloud's depth plays the part of τ·(1 − g) in a two-stream layer. But it only sets the colour, and
is about half the true one: DIMMING would be 0.75 in theory.
"""

HAZE_LIMIT = 0.47  # the optical depth at which what dims the beam is as likely cloud as haze
AIR_DOWNWARD = (
    0.67  # the diffuse light without haze, as a share of what the air takes from the beam
)
DIMMING = 1.54  # by which a cloud's depth dims the light over black ground
# A thick cloud passes the beam better than the sky's light when the sun is high, by A + B·μ.
BEAM_ENTRY, BEAM_ENTRY_BY_SUN = 0.61, 0.94
GAPS = 0.79  # the share of the blue sky that shows between real clouds
DROPLETS = 1.71  # on the absorption of 10 µm droplets
SCATTERING = 0.80  # how soon a cloud turns the beam's path through the gases into a diffuse one
WATER_BELOW, AIR_BELOW = 0.89, 0.53  # the shares of the gases that diffuse light then crosses
WATER_IN_CLOUD = 0.90  # the air mass that it gains within a cloud, for the root of its depth
SMOKE = 1.05  # not fitted, but chosen by a measured ratio of diffuse to global, at Roodeplaat
