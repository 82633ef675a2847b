"""Deliver a notice through Apprise."""

import logging
import re
from urllib.parse import unquote

import apprise

from connectors.errors import InputError
from connectors.records import Notice

TIMEOUT_SECONDS = 30
_ASSET = apprise.AppriseAsset(async_mode=False, interpret_emojis=False)
_ASSET.app_id = _ASSET.app_desc = "stationwatch"
_UNUSABLE = "not a URL that Apprise can use: check its scheme, and the parts that the service needs"

# Apprise and urllib3 quote URLs in their logs, and a URL here is a secret.
for _name in ("apprise", "urllib3"):
    logging.getLogger(_name).propagate = False
    logging.getLogger(_name).addHandler(logging.NullHandler())
logging.getLogger("apprise").setLevel(logging.WARNING)


def check_url(url: str, key: str) -> str:
    """The name of the service, such as `E-Mail`, which is safe to show. Sends nothing."""
    service = _service(url)
    if service is None:
        raise InputError(f"{key}: {_UNUSABLE}.")
    return str(service.service_name)


def deliver(url: str, notice: Notice) -> str | None:
    """Try once, blocking. Returns None when delivered, or else the cause, which holds no secret."""
    service = _service(url)
    if service is None:
        return _UNUSABLE
    with apprise.Apprise(service).notify(
        # The id leads, since a service that takes only short messages cuts off the end.
        body=notice.body if notice.id in notice.body[:80] else f"[{notice.id}] {notice.body}",
        title=" ".join(notice.title.split()),
        notify_type=notice.tone,
        body_format=apprise.NotifyFormat.TEXT,
        timeout=TIMEOUT_SECONDS,
    ) as result:
        if result:
            return None
        said = [entry.message for entry in result.logs()]
    cause = said[0] if said else "it did not take the message"
    return f"{service.service_name}: {_without_secrets(cause, url)}"


def _service(url: str) -> apprise.NotifyBase | None:
    try:
        return apprise.Apprise.instantiate(url.strip(), asset=_ASSET)
    except Exception:  # Each of Apprise's plugins parses its own URLs, and an error would quote this one.
        return None


def _without_secrets(text: str, url: str) -> str:
    """Any part of a URL may be a token: in many services even the part that looks like a host.

    >>> _without_secrets("No route to T0KEN for ann.", "chat://ann:pw@T0KEN/room")
    'No route to … for ….'
    """
    rest = url.partition("://")[2]
    parts = {form for part in re.split(r"[/:@?&=,#]", rest) for form in (part, unquote(part)) if form.strip()}
    for part in sorted(parts, key=len, reverse=True):
        pattern = re.escape(part) if len(part) > 5 else rf"(?<!\w){re.escape(part)}(?!\w)"
        text = re.sub(pattern, "…", text, flags=re.IGNORECASE)
    return " ".join(text.split())[:300]
