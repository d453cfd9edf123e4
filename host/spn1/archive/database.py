"""The SQLite file of minutes and days. docs/data.md has its tables."""

import json
import sqlite3
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from spn1.errors import Spn1Error
from spn1.journal.reading.setups import Setup
from spn1.table import BEGINNING, END, Array, Table, columns, from_rows, joined
from spn1_logger.dates import DAY
from spn1_logger.scalar import Record

VERSION = 1
TABLES = {"minutes": columns.MINUTES, "days": columns.DAYS}
_SMALL_CACHE = "PRAGMA cache_size = 64"  # pages; the usual 2 MB would fill up over weeks
# An archive may lack the last three, which then say nothing of any day.
_BOOKKEEPING = {
    "journal": "day INTEGER PRIMARY KEY, size INTEGER",
    "notes": "day INTEGER PRIMARY KEY, revision TEXT, last_correction TEXT, setups TEXT, "
    "findings TEXT",
    "kept": "time INTEGER PRIMARY KEY, last_correction TEXT",
    "summaries": "time INTEGER PRIMARY KEY, checksum INTEGER, summary BLOB",
}


class Note(NamedTuple):
    """What a day's rows were made from."""

    revision: str = ""  # as `Corrections.revision` gave it
    last_correction: str = ""  # the id of the newest one then
    setups: Sequence[Setup] = ()
    findings: Sequence[str] = ()  # of damage and loss in its journal


def open_for_writing(path: Path, patience: float) -> sqlite3.Connection:
    """`patience` is the seconds for which to wait for another writer."""
    if not path.exists():
        remove(path)  # side files of a deleted archive would corrupt a new one
    connection = sqlite3.connect(path, timeout=patience)
    try:
        _version(connection, path)
        spare_the_card(connection)
        connection.executescript(_schema())
    except Exception:
        connection.close()
        raise
    return connection


def spare_the_card(connection: sqlite3.Connection) -> None:
    """Small pages and few syncs. What a power cut takes, the journal restores."""
    connection.execute("PRAGMA page_size = 1024")
    connection.execute("PRAGMA journal_mode = WAL")
    connection.execute("PRAGMA synchronous = NORMAL")
    connection.execute(_SMALL_CACHE)


def is_damage(error: Exception) -> bool:
    code = getattr(error, "sqlite_errorcode", 0) & 0xFF
    return code in (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB)


@contextmanager
def _read_as_damage() -> Iterator[None]:
    """SQLite has no checksums, so a bad bit may show only as a value that we never wrote."""
    try:
        yield
    except (sqlite3.OperationalError, TypeError, ValueError, OverflowError) as error:
        if hasattr(error, "sqlite_errorcode"):
            raise
        damage = sqlite3.DatabaseError(f"it holds an unsound value ({str(error)[:60]})")
        damage.sqlite_errorcode = sqlite3.SQLITE_CORRUPT
        raise damage from None


def is_sound(path: Path, thorough: bool) -> bool:
    """Through a new connection, since the writer's would answer from its cache."""
    try:
        with closing(open_for_reading(path)) as connection:
            select(connection, "SELECT max(time) FROM minutes")
            return not thorough or connection.execute("PRAGMA quick_check(1)").fetchone()[0] == "ok"
    except sqlite3.Error as error:
        return not is_damage(error)


class LaterFormat(Spn1Error):
    """The archive is from a later release."""


def _version(connection: sqlite3.Connection, path: Path) -> int:
    version: int = connection.execute("PRAGMA user_version").fetchone()[0]
    if version > VERSION:
        raise LaterFormat(
            f"{path} is in archive format {version}, which a later spn1-station wrote. "
            "Upgrade, or run `spn1 rebuild`."
        )
    return version


def _schema() -> str:
    fields = {table: ", ".join(map(_definition, names)) for table, names in TABLES.items()}
    tables = [f"CREATE TABLE IF NOT EXISTS {t} ({f});" for t, f in (fields | _BOOKKEEPING).items()]
    return f"BEGIN IMMEDIATE; {' '.join(tables)} PRAGMA user_version = {VERSION}; COMMIT;"


def _definition(column: str) -> str:
    if column in columns.INTEGERS:
        return f"{column} INTEGER" + (" PRIMARY KEY" if column == "time" else "")
    return f"{column} {'TEXT' if column in columns.TEXTS else 'REAL'}"


def open_for_reading(path: Path) -> sqlite3.Connection:
    address = path.resolve().as_uri() + "?mode=ro"
    connection = sqlite3.connect(address, uri=True)
    try:
        connection.execute("PRAGMA user_version")
    except sqlite3.Error as error:
        connection.close()
        if is_damage(error) or path.with_name(path.name + "-wal").exists():
            raise
        # With no daemon at work and no right to make SQLite's side files, as in a backup.
        connection = sqlite3.connect(address + "&immutable=1", uri=True)
    connection.execute(_SMALL_CACHE)
    return connection


@contextmanager
def reading(path: Path | None) -> Iterator[sqlite3.Connection]:
    """Never blocks the daemon. An archive that is not there reads as an empty one."""
    if not path or not path.exists():
        with closing(sqlite3.connect(":memory:")) as connection:
            yield connection
        return
    try:
        with closing(open_for_reading(path)) as connection:
            _version(connection, path)
            yield connection
    except sqlite3.Error as error:
        raise Spn1Error(
            f"Cannot read the archive {path}: {error}. `spn1 rebuild` makes it again."
        ) from None


@contextmanager
def snapshot(connection: sqlite3.Connection, to_write: bool = False) -> Iterator[None]:
    """One transaction, in which nobody else's writes are seen."""
    connection.execute("BEGIN IMMEDIATE" if to_write else "BEGIN")
    with connection:
        yield


def select(connection: sqlite3.Connection, query: str, *values: object) -> list[tuple[Any, ...]]:
    """No rows from a table that the archive does not have."""
    try:
        return connection.execute(query, values).fetchall()
    except sqlite3.OperationalError as error:
        if "no such table" not in str(error):
            raise
        return []


def rows(
    connection: sqlite3.Connection, table: str, start: int, end: int, names: Sequence[str] = ()
) -> list[tuple[Any, ...]]:
    """The rows from `start` up to `end`, with None for a missing value."""
    fields = ", ".join(names or TABLES[table])
    query = f"SELECT {fields} FROM {table} WHERE time >= ? AND time < ? ORDER BY time"
    return select(connection, query, start, end)


def records(connection: sqlite3.Connection, table: str, start: int, end: int) -> list[Record]:
    return [
        dict(zip(TABLES[table], row, strict=True)) for row in rows(connection, table, start, end)
    ]


def table_of_day(
    connection: sqlite3.Connection, table: str, day: int, names: Sequence[str] = ()
) -> Table:
    return table_between(connection, table, day, day + DAY, names)


@_read_as_damage()
def table_between(
    connection: sqlite3.Connection, table: str, start: int, end: int, names: Sequence[str] = ()
) -> Table:
    hours = range(start, end, 4 * 3600)  # a few at a time, to keep the daemon small
    found = (
        row
        for hour in hours
        for row in rows(connection, table, hour, min(hour + hours.step, end), names)
    )
    return joined(list(from_rows(names or TABLES[table], found, 240)))


def host_minute_times(connection: sqlite3.Connection, start: int, end: int) -> Array:
    query = "SELECT time FROM minutes WHERE time >= ? AND time < ? AND logger = 'host'"
    return np.array(select(connection, query, start, end), np.int64).ravel()


def host_readings(connection: sqlite3.Connection, start: int, end: int) -> int:
    """In the minutes that lie wholly in a span."""
    query = "SELECT total(count) FROM minutes WHERE time >= ? AND time <= ? AND logger = 'host'"
    return int(sum(total for (total,) in select(connection, query, start, end - 60)))


def store(connection: sqlite3.Connection, table: str, found: Table) -> None:
    """SQLite makes NULL of NaN, and integers of whole numbers in an integer column."""
    names = TABLES[table]
    connection.executemany(
        f"REPLACE INTO {table} ({', '.join(names)}) VALUES ({', '.join('?' * len(names))})",
        zip(*(found[name].tolist() for name in names), strict=True),
    )


def delete(connection: sqlite3.Connection, table: str, times: Iterable[int]) -> None:
    connection.executemany(f"DELETE FROM {table} WHERE time = ?", ((time,) for time in times))


def archived_days(connection: sqlite3.Connection) -> set[int]:
    return {day for (day,) in select(connection, "SELECT time FROM days")}


@_read_as_damage()
def revisions(
    connection: sqlite3.Connection, start: int = BEGINNING, end: int = END
) -> dict[int, str]:
    query = "SELECT day, revision FROM notes WHERE day >= ? AND day < ?"
    return dict(select(connection, query, start, end))


def signatures(connection: sqlite3.Connection) -> dict[int, int]:
    """For each day, a number that stood for its files when all of them had been archived."""
    return dict(select(connection, "SELECT day, size FROM journal"))


def store_signature(connection: sqlite3.Connection, day: int, signature: int) -> None:
    connection.execute("REPLACE INTO journal VALUES (?, ?)", (day, signature))


@_read_as_damage()
def note(connection: sqlite3.Connection, day: int) -> Note | None:
    for _, revision, last, setups, found in select(
        connection, "SELECT * FROM notes WHERE day = ?", day
    ):
        return Note(
            revision, last, [Setup(*each) for each in json.loads(setups)], json.loads(found)
        )
    return None


def store_note(connection: sqlite3.Connection, day: int, new: Note) -> None:
    values = (
        day,
        new.revision,
        new.last_correction,
        json.dumps(new.setups),
        json.dumps(new.findings),
    )
    connection.execute("REPLACE INTO notes VALUES (?, ?, ?, ?, ?)", values)


@_read_as_damage()
def noted_findings(connection: sqlite3.Connection) -> dict[int, list[str]]:
    found = select(connection, "SELECT day, findings FROM notes WHERE findings != '[]'")
    return {day: json.loads(findings) for day, findings in found}


def kept(connection: sqlite3.Connection, day: int) -> dict[int, str]:
    """The minutes that the journal has lost, each with the last correction that it has."""
    return dict(rows(connection, "kept", day, day + DAY, ("time", "last_correction")))


def store_kept(connection: sqlite3.Connection, day: int, minutes: dict[int, str]) -> None:
    connection.execute("DELETE FROM kept WHERE time >= ? AND time < ?", (day, day + DAY))
    connection.executemany("INSERT INTO kept VALUES (?, ?)", minutes.items())


def delete_days(connection: sqlite3.Connection, start: int, end: int) -> None:
    for table in (*TABLES, *_BOOKKEEPING):
        column = "day" if table in ("journal", "notes") else "time"
        connection.execute(
            f"DELETE FROM {table} WHERE {column} >= ? AND {column} < ?", (start, end)
        )


def remove(path: Path) -> None:
    for ending in ("-wal", "-shm", ""):
        path.with_name(path.name + ending).unlink(missing_ok=True)
