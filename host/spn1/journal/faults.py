"""The causes that a `fault` entry can name, each in plain words."""

PORT_LOST = "port"
NO_DATE = "undated"
FAULTS = {
    "silent": "The instrument does not answer",
    "torn": "A reply broke off",
    "garbled": "A reply was garbled",
    "endless": "The line carries bytes without end",
    "late": "A reply came too late",
    "refused": "The instrument refused the command",
    "skipped": "Getting back in step with the instrument",
    "fallback": "An F reply was garbled, and S gave the reading",
    "slow": "The link is too slow for this interval",
    PORT_LOST: "The port is lost",
    NO_DATE: "The board waits for the host's clock to be set",
}
# These stand beside their poll's outcome, so they make no gap.
WITHOUT_GAP = ("late", "fallback")
