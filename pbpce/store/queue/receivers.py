"""Where a notice may be sent. No URL is quoted back, since it may hold a token."""

from importlib.util import find_spec

import httpx

from pbpce.errors import InvalidInputError
from pbpce.operations.settings import Settings

_USUAL_PORTS = {"http": 80, "https": 443}


def check_webhook(url: str, settings: Settings) -> None:
    """Refuse a URL whose host the operator has not listed, and any that cannot be signed for."""
    parsed = _parse(url)
    if not any(_covers(listed, parsed) for listed in settings.webhook_hosts):
        raise InvalidInputError(
            f"webhooks may not go to {host_of(url)}; an operator can list it in "
            "PBPCE_WEBHOOK_HOSTS",
            field="webhook",
        )
    if settings.webhook_secret is None:
        raise InvalidInputError(
            "webhooks cannot be signed until an operator sets PBPCE_WEBHOOK_SECRET", field="webhook"
        )


def host_of(url: str) -> str:
    """With the port, if the URL names one."""
    return _parse(url).netloc.decode()


def check_apprise(url: str) -> None:
    if find_spec("apprise") is None:
        raise InvalidInputError("notices for people need Apprise; install pbpce[notify]")
    from apprise import Apprise

    if not Apprise().add(url):
        raise InvalidInputError(
            "that is no URL that Apprise knows; try mailto://USER:PASSWORD@HOST or slack://TOKEN"
        )


def _parse(url: str) -> httpx.URL:
    """By the library that sends it, so that the host which is checked is the one that is called."""
    try:
        parsed = httpx.URL(url)
        if parsed.scheme in _USUAL_PORTS and parsed.host and 0 < _port(parsed) < 2**16:
            return parsed
    except (httpx.InvalidURL, UnicodeError):
        pass
    raise InvalidInputError("a webhook must be a URL such as https://HOST/PATH", field="webhook")


def _covers(listed: str, url: httpx.URL) -> bool:
    """``HOST`` allows any port, and ``HOST:PORT`` only that one."""
    host = url.raw_host.decode()
    bracketed = f"[{host}]" if ":" in host else host
    return listed.lower() in (host, bracketed, f"{bracketed}:{_port(url)}")


def _port(url: httpx.URL) -> int:
    return _USUAL_PORTS[url.scheme] if url.port is None else url.port
