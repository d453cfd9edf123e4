"""The daemon's one connection to the archive, which outlives deletion and damage."""

import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from spn1.archive import database
from spn1.archive.archiver import Archiver, set_aside
from spn1.journal.data_folder import archive_path, journal_folder

PATIENCE = 3.0  # seconds for which to wait for another writer


class OpenArchive:
    def __init__(self, data: Path) -> None:
        self._data, self._path = data, archive_path(data)
        self._archiver: Archiver | None = None
        self._inode = 0

    @contextmanager
    def archiver(self) -> Iterator[Archiver]:
        try:
            if not self._path.exists() or self._path.stat().st_ino != self._inode:
                self.close()
            if not self._archiver:
                connection = database.open_for_writing(self._path, PATIENCE)
                self._archiver = Archiver(journal_folder(self._data), connection)
                self._inode = self._path.stat().st_ino
            yield self._archiver
        except sqlite3.Error as error:
            self.close()
            if database.is_damage(error):
                set_aside(self._data, PATIENCE)
            raise

    def replace_if_damaged(self, thorough: bool) -> None:
        if self._path.exists() and not database.is_sound(self._path, thorough):
            self.close()
            set_aside(self._data, PATIENCE)

    def close(self) -> None:
        if self._archiver:
            self._archiver.connection.close()
        self._archiver = None
