"""How to reach a broker."""

import ssl
from dataclasses import dataclass, field
from pathlib import Path
from typing import NoReturn

from connectors.errors import InputError
from connectors.mqtt.message import Publication


@dataclass(frozen=True, slots=True)
class Tls:
    """The broker is always verified: against `ca_file`, or else the system's authorities."""

    ca_file: Path | None = None
    cert_file: Path | None = None
    key_file: Path | None = None

    def context(self) -> ssl.SSLContext:
        try:
            context = ssl.create_default_context(cafile=self.ca_file)
        except OSError as error:
            raise InputError(f"{self.ca_file}: {_fault(error, 'a certificate')}.") from None
        if self.cert_file:
            try:
                context.load_cert_chain(self.cert_file, self.key_file, self._refuse_passphrase)
            except OSError as error:
                files = " and ".join(str(file) for file in (self.cert_file, self.key_file) if file)
                raise InputError(f"{files}: {_fault(error, 'a certificate with its own key')}.") from None
        return context

    def _refuse_passphrase(self) -> NoReturn:
        # OpenSSL would otherwise wait at a terminal that nobody is watching.
        raise InputError(f"{self.key_file or self.cert_file}: the key has a passphrase. Save it without one.")


def _fault(error: OSError, wanted: str) -> str:
    return f"not {wanted} in PEM form" if isinstance(error, ssl.SSLError) else str(error.strerror)


@dataclass(frozen=True, slots=True)
class Options:
    """With a `client_id` the broker keeps the session, and queues messages while the client is away."""

    host: str = "127.0.0.1"
    port: int = 1883
    client_id: str = ""
    version: str = "3.1.1"
    username: str | None = None
    password: str | None = field(default=None, repr=False)
    tls: Tls | None = None
    keepalive_seconds: int = 30
    greeting: Publication | None = None
    """Published on every connection."""
    will: Publication | None = None
    """Published by the broker when the client vanishes, and by the client when it closes."""

    @property
    def address(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"
