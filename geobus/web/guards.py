"""Keeps children's data from other users of this computer, and from other pages in the browser."""

import secrets

from starlette.datastructures import MutableHeaders
from starlette.requests import Request
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

LOOPBACK = "127.0.0.1"

_HEADERS = {
    "Cache-Control": "no-store",
    "Content-Security-Policy": (
        "default-src 'self'; img-src 'self' data:; base-uri 'none'; "
        "form-action 'none'; frame-ancestors 'none'"
    ),
    "Cross-Origin-Opener-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}
_REFUSAL = "Open the whole address that `geobus serve` printed, with its key. It is new at each start."


class Guards:
    """Lets a request through only with the key, and with the app's own Host and Origin."""

    def __init__(self, app: ASGIApp, key: str, port: int) -> None:
        self._app, self._key = app, key
        self._hosts = {f"{LOOPBACK}:{port}", f"localhost:{port}"}
        # A browser shares cookies among ports, so two districts need two names.
        self._cookie = f"geobus-{port}"

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        """Answer a request, or refuse it."""
        request = Request(scope)
        host, origin = request.headers.get("host"), request.headers.get("origin")
        has_key = self._is_key(request.query_params.get("key"))
        is_own_page = request.headers.get("sec-fetch-site", "none") in ("none", "same-origin")
        has_cookie = is_own_page and self._is_key(request.cookies.get(self._cookie))
        is_allowed = host in self._hosts and origin in (None, f"http://{host}") and (has_key or has_cookie)

        async def send_guarded(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                for name, value in _HEADERS.items():
                    headers.setdefault(name, value)
                if is_allowed and has_key:
                    headers["Set-Cookie"] = f"{self._cookie}={self._key}; Path=/; HttpOnly; SameSite=Strict"
            await send(message)

        await (self._app if is_allowed else PlainTextResponse(_REFUSAL, 403))(scope, receive, send_guarded)

    def _is_key(self, given: str | None) -> bool:
        return secrets.compare_digest((given or "").encode(errors="replace"), self._key.encode())
