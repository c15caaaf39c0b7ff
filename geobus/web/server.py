"""Runs the app on loopback until Ctrl-C."""

import secrets
import signal
import socket
from collections.abc import Callable
from contextlib import closing, suppress
from pathlib import Path

import uvicorn

from geobus.folders import hold_folder
from geobus.model.errors import InputError
from geobus.web.district_folder import DistrictFolder
from geobus.web.guards import LOOPBACK, Guards
from geobus.web.open_district import OpenDistrict
from geobus.web.routes import create_app

# Held while the app runs. It keeps a second app out of the folder, but not the commands.
_APP_LOCK = ".geobus-app"
_SHUTDOWN_S = 3


def run_server(folder: Path, port: int, announce: Callable[[str], None]) -> None:
    """Serve a district's folder. `announce` is given the whole address, once a browser may open it."""
    with (
        _listen(port) as listener,
        hold_folder(folder / _APP_LOCK),
        closing(OpenDistrict(DistrictFolder(folder.resolve()))) as district,
    ):
        key, port = secrets.token_urlsafe(24), listener.getsockname()[1]
        config = uvicorn.Config(
            Guards(create_app(district), key, port),
            log_level="error",
            access_log=False,
            server_header=False,
            proxy_headers=False,
            lifespan="off",
            ws="none",
            timeout_graceful_shutdown=_SHUTDOWN_S,
        )
        # Uvicorn raises the signal again once it has stopped, and the plan must still be saved then.
        signal.signal(signal.SIGTERM, signal.default_int_handler)
        with suppress(KeyboardInterrupt):
            announce(f"http://{LOOPBACK}:{port}/?key={key}")
            uvicorn.Server(config).run([listener])


def _listen(port: int) -> socket.socket:
    try:
        listener = socket.create_server((LOOPBACK, port))
    except OSError as error:
        raise InputError(f"Port {port} is in use, or is not allowed. Leave out --port.") from error
    # Or each small answer would wait 40 ms for the browser to acknowledge its header.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener
