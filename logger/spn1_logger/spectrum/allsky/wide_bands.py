"""The wide bands in which `allsky` infers haze and cloud.

Edges: (300, 360, 420, 500, 600, 750, 1000, 1400, 4001) nm.

Written by tools/make_tables.py; do not edit. LICENSE credits the sources.
"""

from spn1_logger.scalar import table

# The sun's W/m²; water's depth and saturation; the mixed gases' and ozone's depth
GASES = (
    table("49.73 78.66 151.8 184.8 226.1 244.5 203.9 200.2"),
    table("0 0 0 0.0053 0.0277 0.1431 0.658 1.664"),
    table("0 0 0 0.007 0.054 0.22 1.097 2.052"),
    table("0 0 0.00061 0.00363 0.00617 0.0227 0.00775 0.03825"),
    table("0.3793 0 0.008617 0.08347 0.05548 0.0007833 0 0"),
)

# As RAYLEIGH, COARSE, HAZE and HAZE_ABSORPTION of the nodes; the nearest node
AIR = (
    table("0.7451 0.3948 0.2041 0.09991 0.04441 0.0164 0.005097 0.0007173"),
    table("0.02251 0.02151 0.0205 0.01946 0.01833 0.01702 0.0156 0.01347"),
    table("1.778 1.43 1.132 0.8714 0.6412 0.4341 0.2699 0.1167"),
    table("0.5868 0.2611 0.1021 0.04133 0.01878 0.01029 0.006788 0.004031"),
    table("1 4 6 8 10 12 14 20"),
)
