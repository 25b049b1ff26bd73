"""The entry point. A command's module is imported only when it is called, so that each starts quickly."""

import io
import logging
import os
import sys
from collections.abc import Iterable
from importlib import import_module

from cyclopts import App, CycloptsError

from ..demography.errors import DurrerError
from .common import console

_MODULES = {
    "demo": ("demo",),
    "recipes": ("init", "check"),
    "run": ("run",),
    "queries": ("releases", "show", "sql", "views"),
    "outputs": ("report", "export", "publish"),
    "analyses": ("diff", "verify", "explain", "compare", "sensitivity", "backtest"),
    "sign_off": ("approve", "withdraw"),
    "push": ("push",),
    "methods": ("methods",),
    "servers": ("serve", "deploy", "ui"),
}
COMMANDS = {name: module for module, names in _MODULES.items() for name in names}
"""The commands in the order of the help, each with the module that holds its function."""


def build_app(names: Iterable[str] = COMMANDS) -> App:
    app = App(name="durrer", help="Life tables from population counts and registers of births and deaths.")
    for position, name in enumerate(names):
        app.command(getattr(import_module(f".{COMMANDS[name]}", __package__), name), name=name, sort_key=position)
    return app


def main(arguments: list[str] | None = None) -> int:
    """Run a command and give its exit status: 0 done, 1 a fault in the data or the recipe, 2 wrong usage."""
    arguments = sys.argv[1:] if arguments is None else arguments
    called = tuple(name for name in arguments[:1] if name in COMMANDS)
    try:
        command, bound, _ = build_app(called or COMMANDS).parse_args(arguments, exit_on_error=False)
        return command(*bound.args, **bound.kwargs) or 0
    except CycloptsError:
        return 2
    except DurrerError as error:
        console(stderr=True).print(f"Error: {error}")
        return 1
    except (KeyboardInterrupt, RuntimeError) as error:
        # DuckDB answers Ctrl-C within a query by an error of its own.
        if isinstance(error, RuntimeError) and str(error) != "Query interrupted":
            raise
        console(stderr=True).print("Stopped.")
        return 130
    except BrokenPipeError:
        # The reader left, as `head` does. Python would complain again when it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except OSError as error:
        where = f"{error.filename}: " if error.filename else ""
        console(stderr=True).print(
            f"Error: {where}{error.strerror or error}. Check the file and its disk, and run again."
        )
        return 1


def program() -> int:
    """Run `main` as the installed `durrer` program."""
    # Use one BLAS thread: the batches already run in parallel, and idle threads would spin on their cores.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    logging.raiseExceptions = False  # Prefect would print a line for each log that a dead server does not take.
    for stream in (sys.stdout, sys.stderr):  # On Windows, a pipe or a file would get the local code page.
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors=stream.errors)
    return main()
