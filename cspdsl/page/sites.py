"""The sites that may frame a page and talk to it."""

from __future__ import annotations

from contextlib import suppress
from urllib.parse import urlsplit

_USUAL_PORTS = {"http": 80, "https": 443}


def origin_of_site(address: str) -> str:
    """As a browser spells it, since the page compares the two. Raises ValueError."""
    with suppress(ValueError):
        parts = urlsplit(address if "://" in address else f"https://{address}")
        host = (parts.hostname or "").encode("idna").decode()
        if parts.scheme in _USUAL_PORTS and host and not set(host) & set("* ,"):
            port = "" if parts.port in (None, _USUAL_PORTS[parts.scheme]) else f":{parts.port}"
            return f"{parts.scheme}://{f'[{host}]' if ':' in host else host}{port}"
    raise ValueError("name one site, as in https://shop.example")
