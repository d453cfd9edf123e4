"""The text of a new station.toml."""

import json
import re

from spn1.config import VERSION, Config

# A line that ends in a dotted key is switched on, with the user's value, if one was given.
_TEMPLATE = f"""\
# An SPN1 station. Options on the command line override these values.
version = {VERSION}

[station]
# name = "SPN1 station" @station.name
# The journal and the archive. A relative path starts from this file's folder.
# data = "data" @station.data
# Delete all but this many recorded days before today. 0 deletes nothing, ever.
# keep_days = 0

[site]
# Degrees north and east, and metres above the sea.
# latitude = 55.791 @site.latitude
# longitude = 12.525 @site.longitude
# elevation = 0 @site.elevation
# The land for some kilometres around: vegetation, soil, water, urban or snow. Else a mix.
# ground = "vegetation"
# The share of light that it reflects, if known: water 0.06, grass 0.2, snow 0.7.
# albedo = 0.2
# For the dashboard's clock, and for --day local. Stored times are always UTC.
# timezone = "Europe/Copenhagen"

[instrument]
# A device, socket://HOST:PORT or rfc2217://HOST:PORT.
# port = "/dev/ttyUSB0" @instrument.port
# Seconds between readings.
# interval = 1 @instrument.interval
# false gives MAX + MIN and 2·MIN without the maker's corrections.
# corrections = true

[board]
# A logger board's USB port, in place of instrument.port.
# port = "/dev/ttyACM0" @board.port
# The rest is for `spn1 board install`. These values suit a Raspberry Pi Pico.
# uart = 0
# tx_pin = 0
# rx_pin = 1
# led_pin = 25
# i2c = 0
# sda_pin = 4
# scl_pin = 5
# ds3231 = false
# bme280 = false
# log_folder = "/log"
# Without this, the log takes all the flash that an upgrade does not need.
# log_kib = 1024
# true lets a Pico sleep between polls, while it has no USB power.
# battery = false
# A Pico measures VSYS itself. For another supply or board: an analogue pin behind a divider.
# supply_pin = 26
# supply_divider = 3
# An SD card keeps every minute and raw reply.
# sd_card = false
# spi = 0
# sck_pin = 18
# mosi_pin = 19
# miso_pin = 16
# cs_pin = 17
# With a network, a Pico W or ESP32 publishes to the broker under [mqtt].
# wifi_ssid = "roof"
# wifi_password_file = "wifi-password.txt"
# ntp_server = "192.168.1.1"

[weather]
# For the spectrum's water vapour: one value, or twelve from January on.
# Without a temperature, it is what is usual for the latitude, elevation and season.
# temp_air = [1, 1, 3, 7, 12, 15, 18, 17, 14, 10, 5, 2]
# relative_humidity = 78

[spectrum]
# allsky, oke or conversion. The last two can take a file from `spn1 fit`.
# model = "allsky" @spectrum.model
# coefficients = "roof.coefficients"
# For allsky, if known: the aerosol optical depth at 500 nm, and ozone in atm-cm.
# aerosol = 0.1
# ozone = 0.3
# For the mismatch factor: silicon, amorphous, cdte, cigs, or a file.
# response = "silicon"
# For a multi-junction cell's currents: triple, or a file of quantum efficiencies.
# junctions = "triple"
# The band of the average photon energy, in nm.
# ape_band = [350, 1050]

[http]
# The dashboard and the API, or "off".
# listen = "127.0.0.1:8080" @http.listen
# Serving other machines takes public = true. With a token, only those who have it may read.
# public = false
# token_file = "token.txt"

[mqtt]
# With the mqtt extra. mqtts:// is TLS. Each station needs a topic of its own.
# broker = "mqtts://broker.example.org:8883"
# topic = "spn1/roof"
# username = "roof"
# password_file = "mqtt-password.txt"
# For a broker with its own authority, and for a client certificate.
# ca_file = "ca.pem"
# cert_file = "roof.pem"
# key_file = "roof.key"
# Seconds between spectra, or 0 for none.
# spectrum_interval = 60
# Where air temperature and humidity come in.
# weather_topic = "weather/roof"

# One block for each calibration. It multiplies readings from its UTC date on.
# [[calibration]]
# from = 2026-06-01
# ghi = 1.0
# dhi = 1.0
"""


def render(config: Config) -> str:
    def line(match: re.Match[str]) -> str:
        name, example, key = match.groups()
        if key in config.values:
            return f"{name} = {json.dumps(config[key], ensure_ascii=False)}"
        return f"# {name} = {example}"

    return re.sub(r"^# (\w+) = (.*) @(\S+)$", line, _TEMPLATE, flags=re.MULTILINE)
