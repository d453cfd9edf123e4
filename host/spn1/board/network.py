"""A board's network: the checks on its configuration, its part of board.json, and its secrets."""

import hashlib
import ipaddress
import json
import logging
import re
import ssl
from pathlib import Path
from urllib.parse import urlsplit

from spn1.config import Config
from spn1.errors import Spn1Error, reason
from spn1_logger.scalar import Record

log = logging.getLogger(__name__)

SECRETS_FILE = "board.secrets"
SECRETS_VERSION = 1
NTP_PORT = 123
# In bytes. The board shows these in its status, which must fit its USB buffer.
_LONGEST = {"board.wifi_ssid": 32, "mqtt.topic": 128, "station.name": 128}
_LONGEST_HOST = 253
_LONGEST_LOGIN = 1024
_CERTIFICATE_KEYS = ("mqtt.ca_file", "mqtt.cert_file", "mqtt.key_file")


def board_keys(config: Config) -> Record:
    """What board.json says of the network: nothing without board.wifi_ssid, and never a secret."""
    if not config.board.wifi_ssid:
        for key in ("board.wifi_password_file", "board.ntp_server"):
            if config[key]:
                raise Spn1Error(f"{key} is set, so set board.wifi_ssid too: the network's name.")
        return {}
    if not (config.mqtt.broker or config.board.ntp_server):
        raise Spn1Error("board.wifi_ssid is of no use without mqtt.broker or board.ntp_server.")
    for key, longest in _LONGEST.items():
        if len((config[key] or "").encode()) > longest:
            raise Spn1Error(f"{key} is too long for a board with Wi-Fi: at most {longest} bytes.")
    keys: Record = {"name": config.station.name}
    if server := config.board.ntp_server:
        keys["ntp"] = _address("board.ntp_server", f"//{server}", NTP_PORT)
    if config.mqtt.broker:
        keys["mqtt"] = _broker(config, config.mqtt.broker)
    return keys


def _address(key: str, url: str, usual_port: int) -> tuple[str, int]:
    if "[" in url:
        raise Spn1Error(f"{key} is an IPv6 address, and a board has only IPv4.")
    parts = urlsplit(url)
    host = parts.hostname or ""
    if len(host) > _LONGEST_HOST:
        raise Spn1Error(f"The host's name in {key} is longer than {_LONGEST_HOST} characters.")
    if host.replace(".", "").isdigit():
        try:
            ipaddress.IPv4Address(host)
        except ValueError:
            raise Spn1Error(f"{host}, in {key}, is not an IPv4 address.") from None
    return host, parts.port or usual_port


def _broker(config: Config, url: str) -> Record:
    mqtt, is_secure = config.mqtt, url.startswith("mqtts:")
    if not mqtt.topic:
        raise Spn1Error('Set mqtt.topic, such as "spn1/roof". Each station needs its own.')
    if mqtt.password_file and not mqtt.username:
        raise Spn1Error("mqtt.password_file is set, so set mqtt.username too.")
    if not is_secure and any(config[key] for key in _CERTIFICATE_KEYS):
        raise Spn1Error("Certificates are set, so mqtt.broker must start with mqtts://.")
    if is_secure and not mqtt.ca_file:
        raise Spn1Error(
            "A board knows no certificate authorities. For mqtts://, set mqtt.ca_file to the "
            "one that the broker's certificate comes from."
        )
    if mqtt.key_file and not mqtt.cert_file:
        raise Spn1Error("mqtt.key_file is set, so set mqtt.cert_file too.")
    host, port = _address("mqtt.broker", url, 8883 if is_secure else 1883)
    return {
        "host": host,
        "port": port,
        "tls": is_secure,
        "topic": mqtt.topic,
        # Not a host's name for this topic, or a host on USB would push the board off the broker.
        "client": "spn1board" + hashlib.sha256(mqtt.topic.encode()).hexdigest()[:14],
        "spectrum_interval": mqtt.spectrum_interval,
    }


def secret_files(config: Config) -> dict[str, bytes]:
    """By name: the file of passwords and certificates, if the board has a network."""
    if not config.board.wifi_ssid:
        return {}
    secrets: Record = {"version": SECRETS_VERSION, "wifi_password": _wifi_password(config)}
    if config.mqtt.broker:
        secrets |= _login(config) | _certificates(config)
        if config.mqtt.weather_topic:
            log.warning("A board ignores mqtt.weather_topic. A BME280 gives it the weather.")
    # MicroPython does not join the escaped halves of a character beyond U+FFFF.
    return {SECRETS_FILE: json.dumps(secrets, ensure_ascii=False).encode(errors="replace")}


def _wifi_password(config: Config) -> str:
    """Empty for an open network."""
    password = config.secret("board.wifi_password")
    if password is None:
        return ""
    size = len(password.encode(errors="replace"))
    if not (8 <= size <= 63 or re.fullmatch("[0-9a-fA-F]{64}", password)):
        raise Spn1Error(
            f"The Wi-Fi password is too {'short' if size < 8 else 'long'}: WPA2 takes 8 to 63 "
            "characters. For an open network, leave board.wifi_password_file out."
        )
    return password


def _login(config: Config) -> Record:
    if not config.mqtt.username:
        return {}
    login = {"username": config.mqtt.username, "password": config.secret("mqtt.password") or ""}
    for name, text in login.items():
        if len(text.encode(errors="replace")) > _LONGEST_LOGIN:
            raise Spn1Error(f"The MQTT {name} is too long for a board: {_LONGEST_LOGIN} bytes.")
    return login


def _certificates(config: Config) -> Record:
    """Each as DER in base64, since MicroPython 1.22 reads no PEM."""
    mqtt = config.mqtt
    if not mqtt.ca_file:
        return {}
    found = {"ca": _only_block(config, "mqtt.ca_file", "CERTIFICATE")}
    if mqtt.cert_file:
        holder = "mqtt.key_file" if mqtt.key_file else "mqtt.cert_file"
        found["cert"] = _only_block(config, "mqtt.cert_file", "CERTIFICATE")
        found["key"] = _only_block(config, holder, "PRIVATE KEY")
    try:
        context = ssl.create_default_context(cafile=mqtt.ca_file)
        if mqtt.cert_file:
            context.load_cert_chain(mqtt.cert_file, mqtt.key_file, password="")
    except OSError as error:
        raise Spn1Error(
            f"Cannot load mqtt.ca_file, cert_file or key_file: {reason(error)}."
        ) from None
    return found


def _only_block(config: Config, key: str, label: str) -> str:
    try:
        text = Path(config[key]).read_text(errors="replace")
    except OSError as error:
        raise Spn1Error(f"Cannot read the file that {key} names: {reason(error)}.") from None
    blocks = re.findall(rf"-----BEGIN (?:RSA |EC )?{label}-----([A-Za-z0-9+/=\s]+)-----END", text)
    if len(blocks) != 1:
        raise Spn1Error(
            f"For a board, {key} must hold one unencrypted {label.lower()} in PEM form. "
            f"It holds {len(blocks)}."
        )
    return "".join(blocks[0].split())
