"""A way to a PostgreSQL server on which connections can go silent, as behind a lost firewall."""

import math
import socket
import threading
from contextlib import suppress
from dataclasses import dataclass

import sqlalchemy as sa


@dataclass
class _Line:
    client: socket.socket
    server: socket.socket
    silent: bool = False


class Proxy:
    """``url`` leads to the same database. A silent line passes nothing, not even its own end."""

    def __init__(self, database_url, port=0):
        url = sa.make_url(database_url)
        self.sent = 0
        self.struck = threading.Event()
        self._fuse = math.inf
        self._lines = []
        self._target = url.host, url.port
        self._listener = socket.create_server(("127.0.0.1", port))
        self.url = str(url.set(port=self._listener.getsockname()[1]))

    def __enter__(self):
        threading.Thread(target=self._accept, daemon=True).start()
        return self

    def __exit__(self, *_):
        for end in [
            self._listener,
            *(e for line in self._lines for e in (line.client, line.server)),
        ]:
            _hang_up(end)
            end.close()

    def silence(self):
        """Silence the connections that are open. New ones work."""
        for line in self._lines:
            line.silent = True

    def silence_after(self, count):
        """Pass that many more bytes from clients, then silence the one that is sending."""
        self.struck.clear()
        self._fuse = self.sent + count

    def _accept(self):
        while True:
            try:
                client, _ = self._listener.accept()
            except OSError:
                return
            try:
                line = _Line(client, socket.create_connection(self._target))
            except OSError:
                client.close()
                continue
            self._lines.append(line)
            for ends in [(line.client, line.server), (line.server, line.client)]:
                threading.Thread(target=self._pass, args=(line, *ends), daemon=True).start()

    def _pass(self, line, source, sink):
        with suppress(OSError):
            sink.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            while (data := source.recv(2**16)) and not line.silent:
                sink.sendall(self._counted(line, data) if source is line.client else data)
        if not line.silent:
            _hang_up(sink)

    def _counted(self, line, data):
        if self.sent + len(data) > self._fuse:
            data, self._fuse, line.silent = data[: self._fuse - self.sent], math.inf, True
            self.struck.set()
        self.sent += len(data)
        return data


def _hang_up(end):
    with suppress(OSError):
        end.shutdown(socket.SHUT_RDWR)
