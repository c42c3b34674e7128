"""A Prefect server on loopback, in a child process that cannot outlive its parent."""

import os
import socket
import subprocess
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from http.client import HTTPConnection, HTTPException
from pathlib import Path

from rvlib.errors import RvpipeError, SettingsError

HOST = "127.0.0.1"
_START_SECONDS = 180


@dataclass(frozen=True)
class Server:
    port: int
    process: "subprocess.Popen[bytes]"
    log: Path

    @property
    def api_url(self) -> str:
        return api_url(self.port)

    def wait_until_ready(self) -> None:
        deadline = time.monotonic() + _START_SECONDS
        while not is_healthy(self.port):
            if self.process.poll() is not None or time.monotonic() > deadline:
                last_words = self.log.read_text(errors="replace").strip().rpartition("\n")[2]
                raise RvpipeError(
                    f"The Prefect server did not start. {last_words} `--engine direct` needs none."
                )
            time.sleep(0.05)


def api_url(port: int) -> str:
    return f"http://{HOST}:{port}/api"


def is_healthy(port: int) -> bool:
    connection = HTTPConnection(HOST, port, timeout=5)
    try:
        connection.request("GET", "/api/health")
        return connection.getresponse().status == 200
    except (OSError, HTTPException):
        return False
    finally:
        connection.close()


@contextmanager
def start_server(home: Path, port: int = 0, *, is_temporary: bool) -> Iterator[Server]:
    """Start it without waiting for it. A temporary server has no UI and no scheduler."""
    home.mkdir(parents=True, exist_ok=True)
    try:
        listener = socket.create_server((HOST, port))
    except OSError as error:
        raise SettingsError(
            f"Port {port} cannot be used: {os.strerror(error.errno or 0)}. Give another --port."
        ) from None
    with listener:
        port = listener.getsockname()[1]
    settings = {
        "PREFECT_HOME": str(home),
        "PREFECT_API_URL": api_url(port),
        "PREFECT_UI_API_URL": "/api",
        "PREFECT_UI_ENABLED": str(not is_temporary),
        "PREFECT_UI_STATIC_DIRECTORY": str(home / "ui"),
        "PREFECT_SERVER_LOGGING_LEVEL": "ERROR",
    }
    if is_temporary:  # a database that the user's own settings name belongs to the user's own server
        database = f"sqlite+aiosqlite:///{home / 'prefect.db'}"
        for prefix in ("PREFECT_SERVER_DATABASE", "PREFECT_API_DATABASE"):
            settings |= {f"{prefix}_CONNECTION_URL": database}
    # -P keeps a tasks.py or flows.py in the working directory from shadowing ours.
    command = [sys.executable, "-P", "-m", __name__, str(port), "temporary" if is_temporary else "full"]
    log = home / "server.log"
    with log.open("wb") as output:
        process = subprocess.Popen(
            command,
            stdin=subprocess.PIPE,
            stdout=output,
            stderr=output,
            env=os.environ | settings,
            start_new_session=True,
        )
    try:
        yield Server(port, process, log)
    finally:
        if not is_temporary:
            process.terminate()
            with suppress(subprocess.TimeoutExpired):
                process.wait(10)
        process.kill()
        process.communicate()


def _exit_with_parent() -> None:
    """Standard input is a pipe from the parent, which closes however the parent ends."""
    os.read(0, 1)
    os._exit(0)


def _serve(port: int, is_temporary: bool) -> None:
    threading.Thread(target=_exit_with_parent, daemon=True).start()
    import uvicorn
    from prefect.server.api.server import create_app

    uvicorn.run(
        create_app(ephemeral=is_temporary),
        host=HOST,
        port=port,
        log_level="error",
        timeout_graceful_shutdown=3,
    )


if __name__ == "__main__":
    _serve(int(sys.argv[1]), sys.argv[2] == "temporary")
