"""`geobus serve`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from geobus.cli.console import out, say


def serve(
    folder: Annotated[
        Path,
        Argument(
            metavar="[DIR]", help="The district's folder; the present one by default.", show_default=False
        ),
    ] = Path(),
    port: Annotated[
        int,
        Option(metavar="N", min=0, max=65535, help="The port; a free one by default.", show_default=False),
    ] = 0,
    no_browser: Annotated[bool, Option("--no-browser", help="Only print the address.")] = False,
) -> None:
    """Plan, edit and hand out in your web browser. Only this computer can connect."""
    import threading
    import webbrowser

    from geobus.web.server import run_server

    def announce(address: str) -> None:
        out.print(address, soft_wrap=True)
        say("Open this address in your browser. Keep this window open, and press Ctrl-C here to end.")
        if not no_browser:
            threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()

    run_server(folder, port, announce)
