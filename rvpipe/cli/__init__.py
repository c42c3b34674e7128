"""The `rvpipe` command, with one module for each subcommand.

Each imports what it needs when it runs, so that the quick ones stay quick.
"""

import gc
import os
import signal
import sys
import warnings
from functools import partial
from typing import Annotated

import typer

from rvlib._version import __version__
from rvlib.errors import RvpipeError, SettingsError
from rvlib.numerics import compiling
from rvlib.runtime.process import tune_process
from rvlib.runtime.progress import say
from rvpipe.cli import (
    accept,
    alert,
    backfill,
    backup,
    demo,
    init,
    inspect,
    nightly,
    prune,
    query,
    rename,
    report,
    reproduce,
    restore,
    retire,
    run,
    serve,
    status,
    withdraw,
)

_COMPILING = "Compiling the numerical code. This takes about half a minute, once after each installation."

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)
for command in (
    demo.demo,
    run.run,
    query.query,
    inspect.inspect,
    init.init,
    nightly.nightly,
    backfill.backfill,
    serve.serve,
    status.status,
    report.report,
    withdraw.withdraw,
    accept.accept,
    retire.retire,
    rename.rename,
    alert.alert,
    backup.backup,
    restore.restore,
    prune.prune,
    reproduce.reproduce,
):
    app.command()(command)


def _show_version(is_asked: bool) -> None:
    if is_asked:
        print(f"rvpipe {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    """Turn files of quotes, trades or bars into daily realized volatility, with intervals and forecasts.

    The exit status is 0 if all was done, 1 if a file or a stage failed and the rest was done, 2 if an option
    or a setting is wrong, and 130 if the run was interrupted.
    """


def main() -> None:
    tune_process()
    warnings.filterwarnings("ignore", module="exchange_calendars")  # its own filters fail under threads
    compiling.listeners.append(partial(say, _COMPILING))
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    for stream in (sys.stdout, sys.stderr):
        stream.reconfigure(errors="backslashreplace")  # type: ignore[union-attr]
    try:
        app()
    except RvpipeError as error:
        say(f"Error: {error}")
        sys.exit(2 if isinstance(error, SettingsError) else 1)
    except Exception as error:
        if os.environ.get("RVPIPE_DEBUG"):
            raise
        from rvlib.runtime.faults import describe

        say(f"Error: {describe(error)}\nRun again with RVPIPE_DEBUG=1 to see where it arose.")
        sys.exit(1)
    finally:
        gc.freeze()  # or Python spends most of a second collecting garbage on its way out
