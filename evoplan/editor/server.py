"""The editor's routes. It serves one page from memory, and no request names a file."""

from __future__ import annotations

import asyncio
import json
import logging
import socket
from collections.abc import Awaitable, Callable
from typing import TypeVar

import uvicorn
from starlette.applications import Starlette
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect, Request
from starlette.responses import HTMLResponse, Response
from starlette.routing import Route

from ..core.errors import EvoplanError, InputError
from ..formats.files import check_nesting, to_json
from ..formats.validation import validated
from . import messages
from .exports import Exports
from .gate import LOOPBACK, Gate
from .record import plan_of
from .workbench import BehindError, OthersStepError, Workbench

_Message = TypeVar("_Message", bound=messages.Message)
_Result = TypeVar("_Result")
_Handler = Callable[[Request], Awaitable[Response]]

MOST_BYTES = 2**17
_SECONDS_TO_SEND = 5
_STATUSES: dict[type, int] = {BehindError: 409, OthersStepError: 428}
_LOG = logging.getLogger("evoplan")


def editor_app(bench: Workbench, exports: Exports, page: bytes) -> Starlette:
    """The routes for a `bench` with its `exports` and its `page`."""

    async def in_turn(task: Callable[[], _Result]) -> _Result:
        return await asyncio.wrap_future(bench.turns.do(task))

    async def home(_: Request) -> Response:
        return HTMLResponse(page)

    async def status(request: Request) -> Response:
        revision = request.query_params.get("revision", "")
        return _json(
            bench.status(int(revision) if revision.isdecimal() and len(revision) < 12 else None)
        )

    async def act(request: Request) -> Response:
        envelope = await _read(request, messages.Envelope)
        envelope.opened()  # so that a malformed one does not wait for its turn
        return _json(await in_turn(lambda: bench.act(envelope)))

    async def line(request: Request) -> Response:
        asked = await _read(request, messages.AboutLine)
        return _json(await in_turn(lambda: bench.detail(asked.line)))

    async def journey(request: Request) -> Response:
        asked = await _read(request, messages.AboutJourney)
        return _json(await in_turn(lambda: bench.journeys(asked)))

    async def stop(_: Request) -> Response:
        bench.stop_search()
        return _json({})

    async def feed(_: Request) -> Response:
        content = await in_turn(lambda: exports.feed(plan_of(bench.record.alternative.draft)))
        return Response(content, media_type="application/zip")

    def write_report() -> bytes:
        alternative = bench.record.alternative
        return exports.report(plan_of(alternative.draft), alternative.name)

    async def report(_: Request) -> Response:
        return Response(await in_turn(write_report), media_type="application/octet-stream")

    posts = [
        Route(f"/api/{handler.__name__}", _explaining(handler), methods=["POST"])
        for handler in (act, line, journey, stop, feed, report)
    ]
    return Starlette(routes=[Route("/", home), Route("/api/status", status), *posts])


def _json(data: object, status: int = 200) -> Response:
    return Response(to_json(data), status, media_type="application/json")


def _explaining(handler: _Handler) -> _Handler:
    """A `handler` whose every failure is an answer that gives the reason."""

    async def answer(request: Request) -> Response:
        try:
            return await handler(request)
        except HTTPException as error:
            return _json({"error": error.detail}, error.status_code)
        except EvoplanError as error:
            status = _STATUSES.get(type(error), 400 if isinstance(error, InputError) else 500)
            return _json({"error": " ".join(error.problems[:3])}, status)
        except Exception as error:
            _LOG.exception("The editor failed at %s.", request.url.path)
            return _json({"error": f"That failed with {error!r}. This is a bug."}, 500)

    return answer


async def _read(request: Request, schema: type[_Message]) -> _Message:
    too_large = HTTPException(413, f"The request is over {MOST_BYTES:,} bytes.")
    if int(request.headers.get("content-length", 0)) > MOST_BYTES:
        raise too_large
    body = b""
    try:
        async with asyncio.timeout(_SECONDS_TO_SEND):
            async for chunk in request.stream():
                if len(body := body + chunk) > MOST_BYTES:
                    raise too_large
        given = json.loads(body)
    except (TimeoutError, ClientDisconnect):
        raise HTTPException(408, "The request did not arrive whole.") from None
    except (ValueError, RecursionError):
        raise InputError("The request is not valid JSON.") from None
    check_nesting(given, "The request")
    return validated(schema, given, "The request")


def listening_socket(port: int) -> socket.socket:
    """One on loopback, at a `port`, or with 0 at any. Raises an InputError if that is taken."""
    try:
        return socket.create_server((LOOPBACK, port))
    except (OSError, OverflowError) as error:
        raise InputError(
            f"Port {port} cannot be used ({error}). Give another, or 0 for any."
        ) from None


def server_for(app: Starlette, listening: socket.socket, token: str) -> uvicorn.Server:
    """That for an `app`, behind its gate. Run it on the `listening` socket. Requests need the `token`."""
    gate = Gate(app, listening.getsockname()[1], token)
    config = uvicorn.Config(
        gate,
        log_config=None,
        log_level="error",
        access_log=False,
        lifespan="off",
        ws="none",
        proxy_headers=False,
        server_header=False,
        timeout_graceful_shutdown=2,
    )
    return uvicorn.Server(config)
