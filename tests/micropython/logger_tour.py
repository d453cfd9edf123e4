"""Takes replies through every part of the logger, and prints the results. Runs on any Python."""

import json
import sys

from spn1_logger.dates import floor_minute, iso_time
from spn1_logger.instrument.poller import Poller
from spn1_logger.instrument.replies import parse_identity, parse_reading
from spn1_logger.measurement.averaging import Minute
from spn1_logger.measurement.sample import Meter
from spn1_logger.measurement.settings import settings_from_record
from spn1_logger.spectrum.estimators import band_estimator


def poll(poller, answers):
    """The instrument's answers arrive three bytes at a time."""
    poller.begin()
    waiting, elapsed = b"", 0
    while not poller.done:
        command = poller.step(waiting[:3], elapsed)
        waiting = waiting[3:] + (bytes(answers[command.decode()]) if command else b"")
        elapsed += 2
    return poller.events


def tour(case):
    meter, poller = Meter(settings_from_record(case["settings"])), Poller(1)
    estimators = [band_estimator(spectrum, 50, 55.8) for spectrum in case["spectra"]]
    minutes, results = {}, []
    for time, answers in case["polls"]:
        for kind, data in poll(poller, answers):
            results.append([iso_time(time), kind, list(data)])
            if kind == "identity":
                meter.identity = parse_identity(data)
            elif kind == "reply":
                sample = meter.sample(time, parse_reading(data))
                start = floor_minute(time)
                minutes.setdefault(start, Minute(start)).add(sample, 1)
                results.append([sample.zenith, sample.azimuth, sample.qc_failed])
                for estimator in estimators if sample.zenith < 90 else ():
                    estimator.estimate(sample)
                    results.append([estimator.extrapolated, list(estimator.bands)[::9]])
    records = [minutes[start].record() for start in sorted(minutes)]
    for record in records:
        results.append([[k, v if v == v else None] for k, v in sorted(record.items())])
    return results


with open(sys.argv[1]) as file:
    for result in tour(json.load(file)):
        print(json.dumps(result))
