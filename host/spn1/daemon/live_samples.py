"""Journal entries into samples one at a time, as they are written.

`journal.reading.samples` does the same by columns, and a property test holds the two equal.
"""

from spn1.journal import entries
from spn1.journal.context import Context
from spn1.journal.corrections.in_force import Corrections
from spn1.journal.corrections.kinds import shadow_marks
from spn1.journal.entries import Entry
from spn1_logger.instrument.replies import parse_reading
from spn1_logger.measurement import quality
from spn1_logger.measurement.sample import Meter, Sample


class LiveSamples:
    meter: Meter  # with the settings of the latest sample

    def __init__(self) -> None:
        self.context = Context()

    def feed(self, entry: Entry, corrections: Corrections) -> Sample | None:
        """The sample for a reply, and None for any other entry. The settings must come first."""
        context = self.context
        context.feed(entry)
        if context.run and entry.kind == entries.SETTINGS:
            self.meter = Meter(context.run.settings)
        elif context.weather and entry.kind == entries.WEATHER:
            self.meter.note_weather(*context.weather)
        elif context.run and entry.kind == entries.REPLY:
            self.meter.identity = context.identity
            self.meter.settings = corrections.settings_at(context.run, entry.time)
            sample = self.meter.sample(entry.time, parse_reading(entry.payload))
            if corrections.in_doubt(context.stretch, entry.time):
                sample.qc_failed |= quality.BIT["clock"]
            sample.qc_failed |= shadow_marks(
                corrections.shadows, entry.time, sample.zenith, sample.azimuth
            )
            return sample
        return None
