"""The command line. Its modules import the package inside their commands, so that `--help` is quick."""

import atexit
import errno
import gc
import io
import logging
import os
import signal
import sys
from typing import Annotated, NoReturn

import typer

from wallscan.cli import basis, models, paper, point, run, slurm, survey
from wallscan.scan.inputs.spelling import SPELT_OUT
from wallscan.solver.errors import InputError, RunError
from wallscan.solver.version import VERSION


def _show_version(asked: bool) -> None:
    if asked:
        print(f"wallscan {VERSION}")
        raise typer.Exit


def _options(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version and exit."),
    ] = False,
) -> None:
    """Bubble wall velocities across a model's parameters."""


def application() -> typer.Typer:
    """The program with all its commands."""
    app = typer.Typer(
        callback=_options,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    for commands in (point, models, basis, run, slurm, survey, paper):
        commands.register(app)
    return app


class _StandardError(logging.Handler):
    """Looks up sys.stderr for each message, since a progress bar replaces it."""

    def emit(self, record: logging.LogRecord) -> None:
        print(self.format(record), file=sys.stderr, flush=True)


def main() -> None:
    """Run a command. The exit status is 2 for bad input, 1 for any other failure and 130 when interrupted."""
    for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ.setdefault(name, "1")  # The matrices are small, and a batch job has only its own cores.
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors=SPELT_OUT)
    logger = logging.getLogger("wallscan")
    logger.handlers, logger.propagate = [_StandardError()], False
    logger.setLevel(logging.INFO)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    # Else Python ends by searching all that was imported for garbage, which is a fifth of a short command.
    atexit.register(gc.freeze)
    try:
        application()(prog_name="wallscan")
    except InputError as error:
        _fail(str(error), 2)
    except RunError as error:
        _fail(str(error), 1)
    except OSError as error:
        full = error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
        advice = ". Finished points are kept: make room and run the command again" if full else ""
        _fail(f"{error.strerror or error}{f': {error.filename}' if error.filename else ''}{advice}", 1)


def _fail(message: str, status: int) -> NoReturn:
    print(f"Error: {message}", file=sys.stderr)
    sys.exit(status)
