"""Who may speak to the editor: only its own page, on this machine.

Any website can make a browser send requests to a local port, and by DNS rebinding read the answers. So a
request must name this server as its `Host`, come from no other `Origin`, and carry the token.
"""

from __future__ import annotations

import secrets

from starlette.datastructures import Headers, MutableHeaders, QueryParams
from starlette.responses import JSONResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

LOOPBACK = "127.0.0.1"
TOKEN_HEADER = "x-evoplan-token"
_HEADERS = {
    "content-security-policy": "default-src 'none'; script-src 'unsafe-inline' blob:; worker-src blob:; "
    "style-src 'unsafe-inline'; img-src data: blob:; connect-src 'self'; frame-ancestors 'none'; "
    "form-action 'none'; base-uri 'none'",
    "x-content-type-options": "nosniff",
    "referrer-policy": "same-origin",
    "cache-control": "no-store",
}


class Gate:
    """Lets through to an `app` only what is meant for this `port`, and has this `token`."""

    def __init__(self, app: ASGIApp, port: int, token: str) -> None:
        self._app = app
        names = (LOOPBACK, "localhost")
        self._hosts = {f"{name}:{port}" for name in names} | set(names if port == 80 else ())
        self._token = token

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        """Answer one request."""

        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_HEADERS)
            await send(message)

        reason = self._refusal(scope)
        app = JSONResponse({"error": reason}, 403) if reason else self._app
        await app(scope, receive, send_with_headers)

    def _refusal(self, scope: Scope) -> str | None:
        headers = Headers(scope=scope)
        hosts = headers.getlist("host")
        if len(hosts) != 1 or hosts[0] not in self._hosts:
            return "The request is for another host."
        if any(origin != f"http://{hosts[0]}" for origin in headers.getlist("origin")):
            return "The request comes from another site."
        # Only the page itself takes the token from its address. A form or a link cannot send a header.
        given = headers.get(TOKEN_HEADER)
        if scope["path"] == "/":
            given = given or QueryParams(scope["query_string"]).get("token")
        if not secrets.compare_digest((given or "").encode(), self._token.encode()):
            return "The token is missing or wrong. Open the address that `evoplan edit` printed."
        return None
