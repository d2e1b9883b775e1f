"""``pbpce serve``: the API and its workers, in one command."""

import ipaddress
import os
import signal
import socket
from typing import Annotated

import typer

from pbpce.cli.operate import open_database
from pbpce.cli.output import say
from pbpce.errors import PbpceError

_REPLY_GRACE = 2
"""Seconds that open requests get at shutdown; an event stream never ends by itself."""


def serve(
    host: Annotated[str, typer.Option(help="The address to listen on.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=0, max=65_535, help="0 takes any free port.")] = 8000,
    workers: Annotated[int, typer.Option(min=0, help="Worker processes; 0 for none.")] = 1,
    open_access: Annotated[
        bool, typer.Option("--open-access", help="Serve other hosts although no API key exists.")
    ] = False,
) -> None:
    """Migrate the database, then run the API, the dashboard and workers."""
    import uvicorn

    from pbpce.cli.supervisor import supervised_workers
    from pbpce.store import keys

    if open_access:
        os.environ["PBPCE_OPEN_ACCESS"] = "1"
    with open_database() as db:
        listener = _listen(host, port, anywhere=db.settings.open_access or keys.exist(db))
        server = uvicorn.Server(
            uvicorn.Config(
                "pbpce.service.app:create_app",
                factory=True,
                log_config=None,
                access_log=False,
                timeout_graceful_shutdown=_REPLY_GRACE,
            )
        )
        for number in (signal.SIGINT, signal.SIGTERM):
            # Uvicorn raises the signal again once it has stopped, and must find this harmless.
            signal.signal(number, lambda *_: setattr(server, "should_exit", True))
        with listener, supervised_workers(db, workers):
            name = f"[{host}]" if ":" in host else host
            say(f"pbpce is at http://{name}:{listener.getsockname()[1]}; Ctrl-C stops it")
            server.run([listener])


def _listen(host: str, port: int, *, anywhere: bool) -> socket.socket:
    try:
        family, *_, address = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)[0]
        if not (anywhere or ipaddress.ip_address(address[0]).is_loopback):
            raise PbpceError(
                f"with no API key, anyone who reaches {host} could run jobs; make a key with "
                "`pbpce keys create NAME`, or pass --open-access"
            )
        listener = socket.create_server(address, family=family)
    except OSError as error:
        raise PbpceError(
            f"cannot listen on {host}, port {port}: {error.strerror}; try another --host or --port"
        ) from error
    # Connections inherit this. asyncio sets it only on sockets that it has made itself.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener
