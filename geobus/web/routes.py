"""The app's addresses. An answer is JSON: the `result` and the `status`, or an `error` in plain words."""

import json
from collections.abc import Callable
from contextlib import AbstractContextManager
from importlib.resources import files
from typing import Any, get_args

from pydantic import ConfigDict, ValidationError, validate_call
from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import FileResponse, HTMLResponse, Response
from starlette.routing import Mount, Route
from starlette.staticfiles import StaticFiles
from xstatic.pkg import leaflet

from geobus.model.errors import GeobusError
from geobus.tables.grid import MEGABYTE
from geobus.web.job import BUG
from geobus.web.messages import for_the_page
from geobus.web.open_district import ConflictError, OpenDistrict
from geobus.web.steps import addresses, editing, hand_outs, history, planning, start, what_if
from geobus.web.studies import Kind, StoredStudy
from geobus.web.uploads import LIMITS_MB

_Handler = Callable[..., object]
_NEW_ROSTER = "new_roster"
_JSON_MB = 10
# Hand-outs carry their own scripts and styles. They may fetch map tiles, but nothing from the app.
_HAND_OUT_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; "
        "img-src data: http: https:; frame-ancestors 'none'"
    )
}


def _by_name(*handlers: _Handler) -> dict[str, _Handler]:
    checked = validate_call(config=ConfigDict(arbitrary_types_allowed=True))
    return {handler.__name__: checked(handler) for handler in handlers}


_QUESTIONS = _by_name(
    start.inputs, start.rules,
    addresses.addresses, addresses.suggestions, addresses.address_map,
    editing.whole_plan, editing.locate, editing.buses_for_stop, editing.buses_for_student,
    editing.stops_for_student,
    hand_outs.hand_outs,
    history.history,
    what_if.studies,
)  # fmt: skip
_CHANGES = _by_name(
    start.set_rule, start.remove_file, start.choose_column,
    addresses.check_addresses, addresses.correct_address,
    planning.demo, planning.plan_from_scratch,
    editing.edit, editing.undo, editing.redo, editing.optimise, editing.set_hazard,
    hand_outs.write_hand_outs, hand_outs.mark_told,
    history.update_plan, history.accept_update, history.discard_update, history.restore_version,
    history.name_version, history.delete_versions,
    what_if.compare_bells, what_if.compare_rules, what_if.propose_option,
)  # fmt: skip


def create_app(district: OpenDistrict) -> Starlette:
    """Return the app. It must be wrapped in `Guards`."""
    own, shared = (str(files(package) / "static") for package in ("geobus.web", "geobus.outputs"))
    app = Starlette(
        routes=[
            Route("/", lambda _: FileResponse(f"{own}/index.html")),
            Route("/api/status", _status),
            Route("/api/stop", _stop, methods=["POST"]),
            Route("/api/upload/{role}", _upload, methods=["POST"]),
            Route("/api/{name}", _call, methods=["POST"]),
            Route("/hand-outs.zip", _zip),
            Route("/drivers-sheets.html", _drivers_sheets),
            Route("/board/{kind}.html", _board_page),
            Route("/files/{name:path}", _hand_out),
            # The same paths as in the package, so that the scripts' imports hold in both.
            Mount("/web/static", _Scripts(directory=own)),
            Mount("/outputs/static", _Scripts(directory=shared)),
            Mount("/leaflet", _Scripts(directory=leaflet.BASE_DIR)),
        ],
        exception_handlers={
            HTTPException: _refusal,
            GeobusError: _refusal,
            ValidationError: _refusal,
            Exception: _refusal,
        },
    )
    app.state.district = district
    return app


class _Scripts(StaticFiles):
    """Windows may call a .js file plain text, and a browser runs no such module."""

    def file_response(self, *arguments: Any, **options: Any) -> Response:  # noqa: ANN401
        response = super().file_response(*arguments, **options)
        if str(arguments[0]).endswith(".js"):
            response.headers["Content-Type"] = "text/javascript; charset=utf-8"
        return response


def _json(content: object, status_code: int = 200) -> Response:
    return Response(json.dumps(content, separators=(",", ":")), status_code, media_type="application/json")


def _refusal(_: Request, error: Exception) -> Response:
    if isinstance(error, HTTPException):
        return _json({"error": error.detail}, error.status_code)
    if isinstance(error, GeobusError):
        return _json({"error": for_the_page(str(error))}, 409 if isinstance(error, ConflictError) else 422)
    if isinstance(error, ValidationError):
        return _json({"error": "geobus cannot read this request. Load the page again."}, 400)
    return _json({"error": BUG}, 500)


def _status(request: Request) -> Response:
    return _json({"status": request.app.state.district.status()})


def _stop(request: Request) -> Response:
    request.app.state.district.job.stop()
    return _status(request)


async def _call(request: Request) -> Response:
    district: OpenDistrict = request.app.state.district
    name = request.path_params["name"]
    if not (handler := _QUESTIONS.get(name) or _CHANGES.get(name)):
        raise HTTPException(404)
    try:
        arguments = dict(json.loads(await _body(request, _JSON_MB) or b"{}"))
    except (ValueError, TypeError, RecursionError):
        raise HTTPException(400, "The request is not JSON.") from None
    gate = district.reading() if name in _QUESTIONS else district.changing(request.headers.get("x-revision"))
    return await _answer(district, gate, lambda: handler(district, **arguments))


async def _upload(request: Request) -> Response:
    district: OpenDistrict = request.app.state.district
    role, name = request.path_params["role"], request.query_params.get("name") or "The file"
    if not (limit_mb := LIMITS_MB.get("students" if role == _NEW_ROSTER else role)):
        raise HTTPException(404)
    contents, gate = await _body(request, limit_mb), district.changing(request.headers.get("x-revision"))
    if role == _NEW_ROSTER:
        return await _answer(district, gate, lambda: history.upload_new_roster(district, name, contents))
    return await _answer(district, gate, lambda: start.upload(district, role, name, contents))


async def _answer(
    district: OpenDistrict, gate: AbstractContextManager[None], work: Callable[[], object]
) -> Response:
    def answer() -> Response:
        # The status must be that of this very result, or the page could miss another tab's edit.
        with district.lock:
            with gate:
                result = work()
            status = district.status()
        return _json({"result": result, "status": status})

    return await run_in_threadpool(answer)


async def _body(request: Request, limit_mb: int) -> bytes:
    too_large = HTTPException(413, f"The file is over the limit of {limit_mb:,} MB. Give a smaller one.")
    if int(request.headers.get("content-length", 0)) > limit_mb * MEGABYTE:
        raise too_large
    body = bytearray()
    async for chunk in request.stream():
        body += chunk
        if len(body) > limit_mb * MEGABYTE:
            raise too_large
    return bytes(body)


def _hand_out(request: Request) -> Response:
    if not (path := hand_outs.hand_out_path(request.app.state.district, request.path_params["name"])):
        raise HTTPException(404, "There is no such hand-out.")
    name = None if path.suffix == ".html" else path.name
    return FileResponse(path, filename=name, headers=_HAND_OUT_HEADERS)


def _drivers_sheets(request: Request) -> Response:
    page = hand_outs.drivers_sheets(request.app.state.district, request.query_params.getlist("bus"))
    return HTMLResponse(page.encode(errors="replace"), headers=_HAND_OUT_HEADERS)


def _board_page(request: Request) -> Response:
    out, kind = request.app.state.district.folder.out.resolve(), request.path_params["kind"]
    path = StoredStudy(out, kind).board_page.resolve() if kind in get_args(Kind) else None
    if not (path and path.is_relative_to(out) and path.is_file()):
        raise HTTPException(404, "There is no such comparison.")
    return FileResponse(path, headers=_HAND_OUT_HEADERS)


def _zip(request: Request) -> Response:
    headers = {"Content-Disposition": 'attachment; filename="hand-outs.zip"'}
    return Response(
        hand_outs.hand_outs_zip(request.app.state.district), media_type="application/zip", headers=headers
    )
