"""`spn1 collect`."""

import logging
import sys
from pathlib import Path
from typing import Annotated

from typer import Option

from spn1.cli import options
from spn1.errors import Spn1Error, counted

log = logging.getLogger(__name__)

MOST_BOARDS = 400  # each keeps two files open, and paho's select() ends at descriptor 1023


def collect(
    broker: Annotated[
        str | None, Option(metavar="URL", help="mqtt://HOST[:PORT], or mqtts:// for TLS.")
    ] = None,
    topic: Annotated[
        str | None,
        Option("--topic", metavar="TOPIC", help="A board's, or a filter with + or # for many."),
    ] = None,
    data: Annotated[
        str | None,
        Option(metavar="DIR", help="The board's data folder. With a filter, each gets one in it."),
    ] = None,
    max_boards: Annotated[
        int, Option(min=1, max=MOST_BOARDS, metavar="N", help="Refuse boards beyond so many.")
    ] = 200,
    duration: options.Duration = None,
    config: options.ConfigFile = None,
) -> None:
    """Store the minutes that boards publish over Wi-Fi, each board's in a data folder."""
    from spn1.collect import collector

    station = options.configured(config, broker=broker, data=data)
    station.required("mqtt.broker")
    topic = station.mqtt.topic if topic is None else topic
    if topic is None:
        raise Spn1Error('Give --topic, such as "spn1/+", or set mqtt.topic in station.toml.')
    folder = Path(station.required("station.data"))
    _allow_open_files(1024)
    boards = collector.collect(station, topic, folder, max_boards, options.stop_signal(duration))
    summary = f"Stopped. Took in {counted(boards.minutes, 'minute')}"
    summary += f" from {counted(len(boards.folders), 'board')}."
    if boards.refused:
        summary += f" Refused {counted(boards.refused, 'message')}."
    if lacking := sum(bool(each.holes()) for each in boards.folders.values()):
        summary += f" Minutes of {counted(lacking, 'board')} are missing, as told above."
    log.info("%s", summary)


def _allow_open_files(count: int) -> None:
    """macOS starts a program with only 256."""
    if sys.platform != "win32":
        import resource

        soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
        if 0 <= soft < count:
            resource.setrlimit(
                resource.RLIMIT_NOFILE, (count if hard < 0 else min(count, hard), hard)
            )
