"""Keeps a connection to the broker, and sends it what is due."""

from spn1_board.station import Station
from spn1_board.wifi import documents, minutes, mqtt, udp
from spn1_board.wifi.outbox import Outbox
from spn1_board.wifi.tasks import reason, wait
from spn1_logger.scalar import Record

TYPE_CHECKING = False
if TYPE_CHECKING:
    from spn1_board.wifi.radio import Radio
    from spn1_board.wifi.tasks import Task

# All in seconds.
_FIRST_RETRY = 11  # lwIP holds a dead connection's memory for 10
_LONGEST_RETRY = 60
_STEADY = 60  # a connection that ends sooner counts as a failed attempt
_REFUSED_RETRY = 30
_PING_EVERY = 10
_LOOK_EVERY = 3  # into the log, once all of it is sent
_BOARD_EVERY = 600
_SAVE_EVERY = 600  # which spares the flash, at the price of minutes sent twice after a power cut


class Publisher:
    def __init__(self, station: Station, radio: "Radio", secrets: Record) -> None:
        self._station, self._radio, self._secrets = station, radio, secrets
        self._config, self._problems = station.config["mqtt"], station.problems
        self._outbox = Outbox(station)
        self._session: mqtt.Session | None = None
        self._due: dict[str, int] = {}  # the uptime before which each job is not done again
        self._put_off("save", _SAVE_EVERY)
        self._spectrum_slot = -1
        station.details["mqtt_version"] = None

    def run(self) -> "Task[None]":
        retry = _FIRST_RETRY
        while True:
            yield from self._radio.joined()
            self._due.pop("steady", None)
            try:
                session = yield from self._negotiate()
                self._put_off("steady", _STEADY)
                yield from self._serve(session)
            except Exception as error:
                self._problems["broker"] = "no connection: " + reason(error)
            self._hang_up()
            if "steady" in self._due and self._is_due("steady"):
                retry = _FIRST_RETRY
            yield from wait(retry)
            retry = min(2 * retry, _LONGEST_RETRY)

    def close(self) -> None:
        """Hanging up without a goodbye makes the broker publish the will, `offline`."""
        self._hang_up()
        self._outbox.save()

    def _hang_up(self) -> None:
        if self._session:
            self._session.close()
        self._session = self._station.details["mqtt_version"] = None

    def _is_due(self, job: str) -> bool:
        return self._station.clock.uptime()[0] >= self._due.get(job, 0)

    def _put_off(self, job: str, seconds: int) -> None:
        self._due[job] = self._station.clock.uptime()[0] + seconds

    def _negotiate(self) -> "Task[mqtt.Session]":
        """MQTT 5 where it can be had, since 3.1.1 acknowledges even a message that is denied."""
        while self._config["tls"] and not self._station.clock.dated:
            self._problems["broker"] = "its certificate cannot be checked without the date"
            yield False
        host = yield from udp.resolve(self._config["host"], self._radio.name_server())
        try:
            try:
                return (yield from self._connect(host, mqtt.MQTT_5))
            except mqtt.Unanswered:
                # An old broker hangs up, but so does a proxy during an outage. Only one that
                # accepts 3.1.1, and then hangs up on 5 again, is old.
                (yield from self._connect(host, mqtt.MQTT_311)).leave()
            try:
                return (yield from self._connect(host, mqtt.MQTT_5))
            except mqtt.Unanswered:
                pass
        except mqtt.WrongVersion:
            pass
        return (yield from self._connect(host, mqtt.MQTT_311))

    def _connect(self, address: str, version: int) -> "Task[mqtt.Session]":
        config = self._config
        self._hang_up()
        session = self._session = mqtt.Session(config["topic"], version)
        session.dial((address, config["port"]))
        if config["tls"]:
            from spn1_board.wifi import tls

            session.stream = tls.secured(
                session.stream, config["host"], self._secrets, self._station
            )
        yield from session.greet(config["client"], self._secrets)
        return session

    def _serve(self, session: mqtt.Session) -> "Task[None]":
        """Each round sends at most one of each kind, so that a backlog holds nothing else up."""
        station = self._station
        self._problems.pop("broker", None)
        station.details["mqtt_version"] = "5" if session.version == mqtt.MQTT_5 else "3.1.1"
        self._due["minute"] = 0
        announced, sent = None, station.sample
        while True:
            state = (station.settings, station.clock.dated, station.log.name)
            if state != announced or self._is_due("board"):
                announced = state
                may_send_minutes = yield from self._announce(session)
            sample = station.sample
            if sample and sample is not sent and sample.zenith == sample.zenith:  # it has a date
                sent = sample
                yield from session.publish("sample", documents.of_sample(sample))
                yield from self._send_spectrum(session, sample.time)
                self._put_off("ping", _PING_EVERY)
            elif self._is_due("ping"):
                yield from session.ping()
                self._put_off("ping", _PING_EVERY)
            has_more = may_send_minutes and self._is_due("minute")
            # A minute must not go out ahead of the settings that it was completed with.
            if has_more and station.settings is announced[0]:
                yield from self._send_minute(session)
            if self._is_due("save"):
                yield from self._save()
            yield has_more

    def _deliver(
        self, session: mqtt.Session, subtopic: str, payload: str, retain: bool = False
    ) -> "Task[bool]":
        refusal = yield from session.deliver(subtopic, payload, retain)
        if refusal:
            self._problems[subtopic + "_topic"] = "the broker refuses it: " + refusal
        else:
            self._problems.pop(subtopic + "_topic", None)
        return not refusal

    def _announce(self, session: mqtt.Session) -> "Task[bool]":
        """Send `online` and the board's status. False if the log cannot be read for that."""
        self._put_off("board", _REFUSED_RETRY)
        is_taken = yield from self._deliver(session, "status", "online", True)
        try:
            document = documents.of_board(self._station)
        except OSError as error:
            self._problems["outbox"] = "cannot read the log: " + reason(error)
            return False
        if (yield from self._deliver(session, "board", document, True)) and is_taken:
            self._put_off("board", _BOARD_EVERY)
        return True

    def _send_spectrum(self, session: mqtt.Session, time: int) -> "Task[None]":
        every = self._config["spectrum_interval"]
        if every and time // every != self._spectrum_slot:
            self._spectrum_slot = time // every
            if document := documents.of_spectrum(self._station):
                yield from session.publish("spectrum", document)

    def _send_minute(self, session: mqtt.Session) -> "Task[None]":
        station = self._station
        try:
            minute = self._outbox.next_minute()
            self._problems.pop("outbox", None)
        except OSError as error:
            self._problems["outbox"] = "cannot read the log: " + reason(error)
            minute = None
        if minute is None:
            self._put_off("minute", _LOOK_EVERY)
        if not minute:
            return
        # The supply is measured at a minute's last poll, and only the latest value is kept.
        age = station.clock.now()[0] - (minute["time"] + 60 - minute["interval"])
        if minute["boot"] == station.log.boot and 0 <= age < 60:
            minute["supply_voltage"] = station.supply_voltage
        minutes.complete(minute, station.settings)
        yield True
        subtopic = "undated" if minute["time"] is None else "minute"
        if (yield from self._deliver(session, subtopic, documents.of_minute(minute))):
            self._outbox.note(minute)
        else:
            self._put_off("minute", _REFUSED_RETRY)

    def _save(self) -> "Task[None]":
        self._put_off("save", _SAVE_EVERY)
        yield from wait(2, lambda: self._station.spare_ms() > 500)
        try:
            self._outbox.save()
            self._problems.pop("mqtt.json", None)
        except OSError as error:
            self._problems["mqtt.json"] = "cannot be written: " + reason(error)
