"""The operator's allow-list of the hosts that callbacks may go to."""

from typing import TYPE_CHECKING

from shared.errors import Refusal

if TYPE_CHECKING:
    import httpx

_DEFAULT_PORTS = {"http": 80, "https": 443}


def parse_hosts(text: str) -> set[tuple[str, int | None]]:
    """Read `HOST[:PORT]`, separated by commas. A host with no port allows any."""
    hosts = set()
    for entry in text.replace(",", " ").split():
        url = _parsed(f"any://{entry}")  # a scheme with no default port, so that :80 is kept
        if url is None or set(entry) & set("/?#*"):
            raise Refusal(
                "invalid_setting",
                f"TAWARA_CALLBACK_HOSTS holds {entry!r}; list whole host names, as in ris.example.org,10.0.0.5:8443.",
            )
        hosts.add((url.host, url.port))
    return hosts


def allowed_url(text: str, hosts: str) -> "httpx.URL":
    """Return the address to send to. The client's own parser reads it, so that what is checked is what is used."""
    allowed = parse_hosts(hosts)
    if not allowed:
        raise Refusal(
            "callback_not_allowed",
            "No host is allowed to receive callbacks. Poll the job, or ask the operator to set TAWARA_CALLBACK_HOSTS.",
        )
    url = _parsed(text)
    if url is None or url.scheme not in _DEFAULT_PORTS:
        raise Refusal("invalid_field", "callback_url: Give an http or https address with no user name or password.")
    if allowed.isdisjoint({(url.host, None), (url.host, url.port or _DEFAULT_PORTS[url.scheme])}):
        raise Refusal(
            "callback_not_allowed",
            "The callback's host and port are not on the allow-list. Ask the operator to add them to "
            "TAWARA_CALLBACK_HOSTS, or poll the job.",
        )
    return url


def _parsed(text: str) -> "httpx.URL | None":
    import httpx

    try:
        url = httpx.URL(text)
        return url if url.host and not url.userinfo and (url.port is None or 0 < url.port < 2**16) else None
    except (httpx.InvalidURL, ValueError):
        return None
