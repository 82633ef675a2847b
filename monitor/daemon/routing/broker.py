"""The `[mqtt]` table as a client's options."""

import hashlib
import os

from connectors.errors import InputError
from connectors.mqtt.embedded import LOOPBACK
from connectors.mqtt.message import Publication
from connectors.mqtt.options import Options, Tls
from connectors.times import SECOND
from monitor.station.links import Mqtt
from monitor.station.load import expand_variables
from monitor.station.model import Station

_TLS_PORT = 8883
_LONGEST_PASSWORD = 65_535


def mqtt_settings(station: Station) -> Mqtt:
    """With no `[mqtt]` table the broker is the embedded one."""
    return station.mqtt or Mqtt(embedded=True)


def broker_options(station: Station) -> Options:
    """Reads the password. Equal options need no new connection after a reload."""
    mqtt = mqtt_settings(station)
    files = [station.path(file) if file else None for file in (mqtt.ca_file, mqtt.cert_file, mqtt.key_file)]
    status = f"{mqtt.prefix}/status"
    return Options(
        host=LOOPBACK if mqtt.embedded else mqtt.host,
        port=_TLS_PORT if mqtt.encrypted and "port" not in mqtt.model_fields_set else mqtt.port,
        client_id=mqtt.client_id or _client_id(station),
        version=mqtt.version,
        username=mqtt.username and expand_variables(mqtt.username, "mqtt.username"),
        password=_password(mqtt, station),
        tls=Tls(*files) if mqtt.encrypted else None,
        keepalive_seconds=mqtt.keepalive // SECOND,
        greeting=Publication(status, "online", retain=True),
        will=Publication(status, "offline", retain=True),
    )


def _client_id(station: Station) -> str:
    """23 letters and digits, which is all that a broker must accept."""
    identity = os.fsencode(f"{station.name}\n{os.path.normpath(station.store)}")
    return "stationwatch" + hashlib.sha256(identity).hexdigest()[:11]


def _password(mqtt: Mqtt, station: Station) -> str | None:
    if mqtt.password_file is None:
        return expand_variables(mqtt.password.get_secret_value(), "mqtt.password") if mqtt.password else None
    path = station.path(expand_variables(mqtt.password_file, "mqtt.password_file"))
    try:
        with path.open(encoding="utf-8-sig") as file:
            password = file.read(_LONGEST_PASSWORD).rstrip("\n")
    except OSError as error:
        raise InputError(f"mqtt.password_file: {path}: {error.strerror}.") from None
    except UnicodeDecodeError:
        raise InputError(f"mqtt.password_file: {path}: not UTF-8 text.") from None
    if not password or "\n" in password or len(password.encode()) >= _LONGEST_PASSWORD:
        raise InputError(f"mqtt.password_file: {path}: must hold the password alone, on one line.")
    return password
