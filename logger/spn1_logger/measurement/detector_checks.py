"""Tests of the detectors themselves: do they add up, and is each one alive?"""

from spn1_logger.measurement.quality import Flags
from spn1_logger.scalar import Values

STUCK_SECONDS = 120
STUCK_SKY_CHANGE = 5.0  # W/m²


def agrees(recomputed: Values, reported: Values) -> Values:
    """Whether two irradiances differ by no more than the rounding of a reply explains."""
    return abs(recomputed - reported) <= 0.5 + 0.002 * abs(reported)


def check_dead(flags: Flags, highest: Values, lowest: Values) -> None:
    """Even the clearest sky gives a shaded detector about 2% of what a sunlit one gets."""
    flags.add("detector_dead", highest >= 20, (lowest < 1) | (lowest < 0.005 * highest))


class StuckWatch:
    """Finds a detector that holds one value while the diffuse light, which all see, changes."""

    def __init__(self) -> None:
        self._held: list[float | None] = [None] * 7
        self._since = [0] * 7
        self._sky_then = [0.0] * 7
        self._sky_changed = [False] * 7
        self._has_moved = [False] * 7

    def check(self, flags: Flags, time: int, detectors: tuple[float, ...]) -> None:
        lowest, second = sorted(detectors)[:2]
        stuck, all_moving = False, True
        for i, value in enumerate(detectors):
            sky = second if value == lowest else lowest  # as the other six see it
            if value != self._held[i]:
                self._has_moved[i] = self._held[i] is not None
                self._held[i], self._since[i] = value, time
                self._sky_then[i], self._sky_changed[i] = sky, False
            elif abs(sky - self._sky_then[i]) >= STUCK_SKY_CHANGE:
                self._sky_changed[i] = True
            still = time - self._since[i] >= STUCK_SECONDS
            stuck = stuck or (still and self._sky_changed[i])
            all_moving = all_moving and self._has_moved[i] and not still
        flags.add("detector_stuck", stuck or all_moving, stuck)
