"""All the boards under a topic or filter: finds each message its folder, or refuses it."""

import logging
from pathlib import Path

from spn1.collect import messages, topics
from spn1.collect.archiving import Archiving
from spn1.collect.folder import BoardFolder
from spn1.collect.notices import Notices
from spn1.collect.topics import Refused
from spn1.config import KEYS
from spn1.errors import counted
from spn1.journal import collected
from spn1.journal.data_folder import sync_folder

log = logging.getLogger(__name__)

_MOST_STRANGERS = 1000


class Boards:
    def __init__(self, data: Path, topic: str, most: int, archiving: Archiving) -> None:
        self._data, self._topic, self._most, self._archiving = data, topic, most, archiving
        self.folders: dict[str, BoardFolder] = {}
        self.minutes = self.refused = 0
        self._uncommitted: dict[str, BoardFolder] = {}
        self._new_minutes = 0
        self._refusals = Notices("Refused")
        self._offline_strangers: set[str] = set()  # a status may come before all else

    def open_known(self) -> None:
        """Take the folders that there are, so that one in use is an error from the start."""
        if not topics.is_filter(self._topic):
            self._open(self._data, self._topic)
            return
        for path in sorted(self._data.iterdir()):
            topic = path.name.replace("+", "/")
            if collected.is_collected(path) and topics.matches(self._topic, topic):
                try:
                    self._folder_of(topic)
                except Refused as refusal:
                    self._refusals.tell(f"{path}, as {refusal}.")

    def take(self, topic: str, payload: bytes) -> None:
        """A message, which is safe after the next `commit`. Either may raise OSError or Spn1Error,
        and then all since the last commit must be given again, after `roll_back`."""
        board, _, kind = topic.rpartition("/")
        # An empty payload only clears a retained one.
        if kind not in topics.KINDS or not payload or not topics.matches(self._topic, board):
            return
        try:
            if kind == topics.STATUS:
                self._note_status(board, payload)
            elif kind == topics.BOARD:
                self._describe(board, messages.description(payload))
            else:
                minute = messages.minute(payload)  # first, so that junk makes no folder
                self._folder_of(board).add(minute)
                self._new_minutes += 1
        except Refused as refusal:
            self.refused += 1
            self._refusals.tell(f"{topic[:120]}, as {refusal}.", once=True)

    def _describe(self, topic: str, board: messages.Description) -> None:
        if topics.is_filter(self._topic) and board.name in ("", KEYS["station.name"].default):
            board = board._replace(name=topic)  # or exports could not tell such boards apart
        self._folder_of(topic).describe(board)

    def _note_status(self, topic: str, payload: bytes) -> None:
        if payload not in (b"online", b"offline"):
            raise Refused("it is neither `online` nor `offline`")
        if folder := self.folders.get(topic):
            trouble = "it is offline." if payload == b"offline" else ""
            folder.notices.state("status", trouble, "it is online again.")
        elif payload == b"online":
            self._offline_strangers.discard(topic)
        elif len(self._offline_strangers) < _MOST_STRANGERS and len(topic) <= topics.LONGEST_NAME:
            self._offline_strangers.add(topic)

    def _folder_of(self, topic: str) -> BoardFolder:
        if topic not in self.folders:
            self._open(self._new_path(topic), topic)
            log.info("%s goes into %s.", topic, self.folders[topic].path)
            if topic in self._offline_strangers:
                self._note_status(topic, b"offline")
        self._uncommitted[topic] = self.folders[topic]
        return self.folders[topic]

    def _new_path(self, topic: str) -> Path:
        name = topics.folder_name(topic)
        if len(self.folders) >= self._most:
            raise Refused(
                f"the limit of {counted(self._most, 'board')} is reached. See --max-boards"
            )
        path = self._data / name
        for other in self._data.iterdir():
            if other.name != name and topics.folded(other.name) == topics.folded(name):
                raise Refused(f"some file systems cannot tell its folder from {other.name}")
        if (path.exists() or path.is_symlink()) and not path.is_dir():
            raise Refused(f"{path} is not a folder")
        return path

    def _open(self, path: Path, topic: str) -> None:
        folder = self.folders[topic] = self._uncommitted[topic] = BoardFolder(path, topic)
        self._archiving.watch(folder)
        sync_folder(path)  # a minute is on the disk only if its folders' names are
        sync_folder(self._data)

    def commit(self) -> None:
        for topic, folder in list(self._uncommitted.items()):
            self._archiving.note(folder, folder.commit())
            del self._uncommitted[topic]
        self.minutes, self._new_minutes = self.minutes + self._new_minutes, 0

    def roll_back(self) -> None:
        for folder in self._uncommitted.values():
            folder.reload()
        self._new_minutes = 0

    def close(self) -> None:
        for folder in self.folders.values():
            folder.close()
