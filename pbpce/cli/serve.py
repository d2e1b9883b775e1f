"""``pbpce serve``: the API and its workers, in one command."""

import ipaddress
import os
import signal
import socket
from contextlib import suppress
from typing import Annotated

import typer

from pbpce.cli.operate import open_database
from pbpce.cli.output import say
from pbpce.errors import PbpceError

_REPLY_GRACE = 2
"""Seconds that open requests get at shutdown; an event stream never ends by itself."""
_KEEP_ALIVE = 75
"""Longer than clients and proxies keep a connection, so that none is closed under a request."""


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
    from pbpce.store.people import keys

    if open_access:
        os.environ["PBPCE_OPEN_ACCESS"] = "1"
    with open_database(wait=True) as db:
        if not (_is_loopback(host) or db.settings.open_access or keys.exist(db)):
            raise PbpceError(
                f"with no API key, anyone who reaches {host} could run jobs; make a key with "
                "`pbpce keys create NAME`, or pass --open-access"
            )
        _allow_many_connections()
        listener = _listen(host, port)
        server = uvicorn.Server(
            uvicorn.Config(
                "pbpce.service.app:create_app",
                factory=True,
                log_config=None,
                access_log=False,
                timeout_keep_alive=_KEEP_ALIVE,
                timeout_graceful_shutdown=_REPLY_GRACE,
            )
        )
        for number in (signal.SIGINT, signal.SIGTERM):
            # Uvicorn raises the signal again once it has stopped, and must find this harmless.
            signal.signal(number, lambda *_: setattr(server, "should_exit", True))
        with listener, supervised_workers(db, workers, server):
            server.config.load()
            name = f"[{host}]" if ":" in host else host
            say(f"pbpce is at http://{name}:{listener.getsockname()[1]}; Ctrl-C stops it")
            server.run([listener])


def _allow_many_connections() -> None:
    """Shells often allow 1,024 open files, which event streams alone can use up."""
    import resource

    most = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
    with suppress(ValueError, OSError):
        resource.setrlimit(resource.RLIMIT_NOFILE, (most, most))


def _listen(host: str, port: int) -> socket.socket:
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        listener = socket.create_server((host, port), family=family)
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno and error.errno > 0 else "no such address"
        raise PbpceError(
            f"cannot listen on {host}, port {port}: {cause}; try another --host or --port"
        ) from error
    # Connections inherit this. asyncio sets it only on sockets that it has made itself.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"
