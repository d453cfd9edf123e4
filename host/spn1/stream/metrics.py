"""The station's state in Prometheus's text format."""

import shutil
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from spn1 import __version__
from spn1.analysis.result import FAIL, INCONCLUSIVE, PASS
from spn1.daemon.live import Live
from spn1.table.times import parse_time
from spn1_logger.measurement import quality
from spn1_logger.measurement.averaging import IRRADIANCES
from spn1_logger.measurement.sample import Sample
from spn1_logger.scalar import NAN, Record

Series = list[tuple[dict[str, str], float]]
Metric = tuple[str, str, Series]  # name, help, values

_TOPICS = ("minute", "status", "weather")  # those for which an MQTT broker tells of a refusal


def metrics_text(live: Live, data: Path) -> str:
    lines = []
    for name, description, series in _metrics(live, data):
        kind = "counter" if name.endswith("_total") else "gauge"
        lines += [f"# HELP spn1_{name} {description}", f"# TYPE spn1_{name} {kind}"]
        lines += [
            f"spn1_{name}{_labels(labels)} {value + 0}"
            for labels, value in series
            if value == value
        ]
    return "\n".join(lines) + "\n"


def _labels(labels: dict[str, str]) -> str:
    escapes = str.maketrans({"\\": r"\\", '"': r"\"", "\n": r"\n"})
    pairs = ",".join(f'{name}="{value.translate(escapes)}"' for name, value in labels.items())
    return f"{{{pairs}}}" if pairs else ""


def _metrics(live: Live, data: Path) -> Iterator[Metric]:
    sample, age = live.latest, live.age()
    about = {
        "version": __version__,
        "serial": live.identity.serial if live.identity else "",
        "origin": sample.origin if sample else "",
    }
    yield "info", "The software, the instrument and where the data comes from.", [(about, 1)]
    yield "sampling", "1 while readings arrive.", [({}, live.is_sampling())]
    yield "readings_total", "Readings since the start.", [({}, live.readings)]
    faults: Series = [({"cause": cause}, count) for cause, count in live.faults.items()]
    yield "faults_total", "Bad or missing replies since the start.", faults
    parts: Series = [({"part": part}, part not in live.problems) for part in ("journal", "archive")]
    yield "storage_ok", "1 while this part of the storage works.", parts
    yield "record_ok", "0 while stored data is damaged.", [({}, "record" not in live.problems)]
    yield "clock_ok", "0 while the host's clock is in doubt.", [({}, "clock" not in live.problems)]
    refused: Series = [({"topic": name}, f"{name} topic" in live.problems) for name in _TOPICS]
    is_failing = live.problems.keys() & {"broker", "outbox"} or any(value for _, value in refused)
    yield "broker_ok", "0 while MQTT is failing.", [({}, not is_failing)]
    yield "broker_refusing", "1 while the broker refuses this topic.", refused
    with suppress(OSError):
        yield "disk_free_bytes", "Room in the data folder.", [({}, shutil.disk_usage(data).free)]
    if (volts := live.supply_voltage()) is not None:
        yield "supply_volts", "The supply of the logger board.", [({}, volts)]
    if findings := live.findings:
        yield from _check_metrics(findings)
    if age is not None:
        yield "reading_age_seconds", "Time since the last reading.", [({}, round(age, 3))]
    if sample and live.is_sampling():  # an old value would draw a flat line through an outage
        yield from _sample_metrics(sample)


def _check_metrics(findings: Record) -> Iterator[Metric]:
    """A figure that a check could not give is absent."""
    checks = findings["checks"]
    verdicts: Series = [
        ({"check": name, "verdict": verdict}, check["verdict"] == verdict)
        for name, check in checks.items()
        for verdict in (PASS, FAIL, INCONCLUSIVE)
    ]
    yield "check_verdict", "1 for the verdict of each daily check.", verdicts
    checked_at = parse_time(findings["checked_at"], "checked_at")
    yield "check_timestamp_seconds", "When the daily checks were last made.", [({}, checked_at)]

    def figure(check: str, key: str, scale: float = 1) -> float:
        value = checks[check].get(key)
        return NAN if value is None else round(value * scale, 6)

    offset = figure("clock", "offset_seconds")
    yield "clock_offset_seconds", "By which the time stamps are later than the sun.", [({}, offset)]
    tilts: Series = [
        ({"towards": way}, figure("level", f"tilt_{way}")) for way in ("east", "north")
    ]
    yield "tilt_degrees", "By which the sensor faces that way.", tilts
    lost = figure("horizon", "lost_percent", 0.01)
    yield "shading_loss_ratio", "The share of global energy that obstacles took.", [({}, lost)]
    drift = figure("soiling", "drift_percent_a_month", 0.01)
    yield "response_drift_ratio", "The change of the clear-sky response in a month.", [({}, drift)]


def _sample_metrics(sample: Sample) -> Iterator[Metric]:
    light: Series = [({"component": name}, round(getattr(sample, name), 3)) for name in IRRADIANCES]
    yield "irradiance_watts_per_square_meter", "The latest reading.", light
    yield "case_temperature_celsius", "The instrument's case.", [({}, sample.temp_case)]
    yield "zenith_degrees", "The sun's angle from the vertical.", [({}, round(sample.zenith, 3))]
    failed: Series = [
        ({"test": test}, bool(sample.qc_failed & bit)) for test, bit in quality.BIT.items()
    ]
    yield "test_failed", "1 if the latest reading failed this quality test.", failed
