"""A worker of ``pbpce serve``, which gives it an id and a socket for its pulse."""

import socket
import sys

from pbpce.operations import logs
from pbpce.operations.settings import Settings
from pbpce.store.sql.database import Database

from .main import run

if __name__ == "__main__":
    worker_id, descriptor = sys.argv[1:]
    settings = Settings()
    logs.configure(settings)
    run(Database(settings), worker_id, socket.socket(fileno=int(descriptor)))
