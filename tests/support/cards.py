"""Running tests/micropython/card_trials.py, and reading the cards that it leaves."""

from spn1.board.card.reading import read_card
from support.boards import run_script, site_files
from support.stations import exported_table


def trial(name, folder, heap="1M"):
    site_files(folder, {"board.sd_card": True})
    return run_script("card_trials.py", name, folder, heap=heap)


def taken_in(card, data, station=None):
    """The summary and all warnings, as one text."""
    summary, warnings = read_card(card, data, station)
    return "\n".join([summary, *warnings])


def reading_numbers(data):
    """The rig's instrument counts its readings in its second detector."""
    return [round(10 * (value - 250)) for value in exported_table(data, "samples")["detector_2"]]
