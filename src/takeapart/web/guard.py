"""Refuses requests that come from other sites, lack the token, or are too large."""

import ipaddress
import secrets
from collections.abc import Collection
from urllib.parse import quote, unquote

from starlette.datastructures import MutableHeaders
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import JSONResponse, RedirectResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

_COOKIE = "takeapart_token"
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; img-src 'self' data:; frame-ancestors 'self'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-store",
}


def is_loopback(host: str) -> bool:
    address = _parse_ip(host)
    return host == "localhost" or (address is not None and address.is_loopback)


def _parse_ip(host: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    try:
        return ipaddress.ip_address(host.strip("[]"))
    except ValueError:
        return None


class Guard:
    """ASGI middleware that checks every request. `names` are the allowed hosts besides loopback.

    With a token, any IP literal is accepted as Host, because DNS rebinding needs a host name.
    """

    def __init__(
        self, app: ASGIApp, names: Collection[str], token: str | None, max_bytes: int
    ) -> None:
        self._app, self._token, self._max_bytes = app, token, max_bytes
        self._names = {name.lower() for name in names}
        self._too_large = f"The upload is larger than the limit of {max_bytes / 1e6:g} MB."

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return
        received = 0

        async def receive_within_limit() -> Message:
            nonlocal received
            message = await receive()
            received += len(message.get("body", b""))
            if received > self._max_bytes:
                raise HTTPException(413, self._too_large)
            return message

        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                for name, value in _HEADERS.items():
                    MutableHeaders(scope=message).setdefault(name, value)
            await send(message)

        await (self._intercept(Request(scope)) or self._app)(
            scope, receive_within_limit, send_with_headers
        )

    def _intercept(self, request: Request) -> Response | None:
        """Return a refusal or a redirect, or None to let the request through."""
        host = request.headers.get("host", "").lower()
        name, _, port = host.rpartition(":")
        name = name if port.isdigit() else host
        if not (is_loopback(name) or name in self._names or (self._token and _parse_ip(name))):
            return _refusal(403, "This server is not known by that host name; see --allow-host.")
        if request.headers.get("origin") not in (None, f"http://{host}", f"https://{host}"):
            return _refusal(403, "Requests from other sites are not taken.")
        if self._token:
            if request.scope["path"] == "/" and self._is_token(request.query_params.get("token")):
                response = RedirectResponse("/", 303)
                response.set_cookie(_COOKIE, quote(self._token), httponly=True, samesite="lax")
                return response
            bearer = request.headers.get("authorization", "").removeprefix("Bearer ")
            if not self._is_token(bearer or unquote(request.cookies.get(_COOKIE, ""))):
                return _refusal(401, "Open the address with the token that the server printed.")
        length = request.headers.get("content-length", "")
        if length.isdecimal() and int(length[:20]) > self._max_bytes:
            return _refusal(413, self._too_large)
        return None

    def _is_token(self, text: str | None) -> bool:
        return secrets.compare_digest((text or "").encode(), (self._token or "").encode())


def _refusal(status: int, text: str) -> Response:
    return JSONResponse({"detail": text}, status)
