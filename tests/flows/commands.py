"""Running the installed command as a user does."""

import os
import re
import subprocess
import sys
import time
from pathlib import Path

BIN = Path(sys.executable).parent


def environment(**extra):
    own = {name: value for name, value in os.environ.items() if not name.startswith(("PREFECT_", "RVPIPE_"))}
    return (
        own
        | {"PATH": f"{BIN}{os.pathsep}{own['PATH']}", "NO_PROXY": "127.0.0.1"}
        | {k: str(v) for k, v in extra.items()}
    )


def command(desk, *arguments):
    return [str(BIN / "rvpipe"), *map(str, arguments), "--workspace", str(desk.workspace.root)]


def rvpipe(desk, *arguments, status=0, text=True, preexec_fn=None, cwd=None, **extra):
    done = subprocess.run(
        command(desk, *arguments),
        capture_output=True,
        text=text,
        timeout=400,
        env=environment(**extra),
        preexec_fn=preexec_fn,
        cwd=cwd,
    )
    assert done.returncode == status, (done.stdout, done.stderr)
    assert "Traceback" not in str(done.stderr)
    if text:  # whether there is anything left to compile depends on which tests came first
        done.stderr = re.sub(r"^(Compiling the numerical code.*|\w+: \d+%)\n", "", done.stderr, flags=re.M)
    return done


def wait_for(condition, seconds=240):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.2)
    return found
