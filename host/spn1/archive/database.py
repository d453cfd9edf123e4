"""The SQLite archive of minutes and days. All of it can be made again from the journal."""

import sqlite3
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing
from pathlib import Path
from typing import Any

from spn1.errors import Spn1Error
from spn1.table import columns
from spn1_logger.scalar import Record

VERSION = 1
TABLES = {"minutes": columns.MINUTES, "days": columns.DAYS}
_SMALL_CACHE = "PRAGMA cache_size = 64"  # pages; the usual 2 MB would fill up over weeks


def open_for_writing(path: Path) -> sqlite3.Connection:
    connection = sqlite3.connect(path, timeout=1)
    try:
        version = _version(connection, path)
        spare_the_card(connection)
        if version == 0:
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


def is_sound(path: Path, thorough: bool) -> bool:
    """Through a new connection, since the writer's would answer from its cache."""
    try:
        with closing(_open_for_reading(path)) as connection:
            connection.execute(_SMALL_CACHE)
            connection.execute("SELECT max(time) FROM minutes").fetchall()
            return not thorough or connection.execute("PRAGMA quick_check(1)").fetchone()[0] == "ok"
    except sqlite3.Error as error:
        return not is_damage(error)


def _version(connection: sqlite3.Connection, path: Path) -> int:
    version: int = connection.execute("PRAGMA user_version").fetchone()[0]
    if version > VERSION:
        raise Spn1Error(
            f"{path} is in archive format {version}, which a later spn1-station wrote. "
            "Upgrade, or run `spn1 rebuild`."
        )
    return version


def _schema() -> str:
    tables = [
        f"CREATE TABLE {table} ({', '.join(map(_definition, names))});"
        for table, names in TABLES.items()
    ]
    # How long each day's journal was when all of it had been archived.
    tables.append("CREATE TABLE journal (day INTEGER PRIMARY KEY, size INTEGER);")
    return f"BEGIN; {' '.join(tables)} PRAGMA user_version = {VERSION}; COMMIT;"


def _definition(column: str) -> str:
    if column in columns.INTEGERS:
        return f"{column} INTEGER" + (" PRIMARY KEY" if column == "time" else "")
    return f"{column} {'TEXT' if column in columns.TEXTS else 'REAL'}"


def store(connection: sqlite3.Connection, table: str, records: Iterable[Record]) -> None:
    names = TABLES[table]
    connection.executemany(
        f"REPLACE INTO {table} ({', '.join(names)}) VALUES ({', '.join('?' * len(names))})",
        ([record[name] for name in names] for record in records),
    )


def archived_sizes(connection: sqlite3.Connection) -> dict[int, int]:
    return dict(connection.execute("SELECT day, size FROM journal"))


def note_size(connection: sqlite3.Connection, day: int, size: int) -> None:
    connection.execute("REPLACE INTO journal VALUES (?, ?)", (day, size))


def delete_before(connection: sqlite3.Connection, day: int) -> None:
    for table, column in (("minutes", "time"), ("days", "time"), ("journal", "day")):
        connection.execute(f"DELETE FROM {table} WHERE {column} < ?", (day,))


def read(path: Path, table: str, start: int, end: int) -> Iterator[Record]:
    return (dict(zip(TABLES[table], row, strict=True)) for row in rows(path, table, start, end))


def rows(
    path: Path, table: str, start: int, end: int, names: Sequence[str] = ()
) -> Iterator[tuple[Any, ...]]:
    """The rows from `start` up to `end`, with None for a missing value. Never blocks the daemon."""
    names = names or TABLES[table]
    query = f"SELECT {', '.join(names)} FROM {table} WHERE time >= ? AND time < ? ORDER BY time"
    try:
        with closing(_open_for_reading(path)) as connection:
            if _version(connection, path):
                yield from connection.execute(query, (start, end))
    except sqlite3.Error as error:
        raise Spn1Error(
            f"Cannot read the archive {path}: {error}. `spn1 rebuild` makes it again."
        ) from None


def _open_for_reading(path: Path) -> sqlite3.Connection:
    address = path.resolve().as_uri() + "?mode=ro"
    connection = sqlite3.connect(address, uri=True)
    try:
        connection.execute("PRAGMA user_version")
    except sqlite3.Error as error:
        connection.close()
        if is_damage(error) or path.with_name(path.name + "-wal").exists():
            raise
        # With no daemon at work and no right to make SQLite's side files, as in a backup.
        return sqlite3.connect(address + "&immutable=1", uri=True)
    return connection


def remove(path: Path) -> None:
    for ending in ("-wal", "-shm", ""):
        path.with_name(path.name + ending).unlink(missing_ok=True)
