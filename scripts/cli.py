"""The `locoplan` command. It exits with 1 for trains left or rules broken, 2 for bad input."""

import gc
import os
import sys
import threading
import warnings
from typing import Annotated

import typer

from locoplan.basics.errors import InputError, InputWarning
from locoplan.basics.version import __version__

from .commands import console, operating, planning, preparing
from .commands.comparing import benchmark

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
for command in (
    *(planning.solve, operating.replan, operating.lay_out),
    *(planning.check, planning.verify, planning.report),
    *(preparing.validate, preparing.convert, preparing.generate, preparing.library),
    *(preparing.export, benchmark),
):
    app.command()(command)


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"locoplan {__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Assign locomotives to freight trains with the smallest fleet. Try: locoplan solve example"""


def run(arguments: list[str]) -> int:
    with warnings.catch_warnings():
        warnings.simplefilter("always", InputWarning)
        warnings.showwarning = lambda message, *_, **__: console.note(str(message))
        try:
            app(arguments, prog_name="locoplan")
        except InputError as error:
            if len(error.faults) == 1:
                console.complain(f"error: {error}")
            else:
                most = len(error.faults) if arguments[0] == "validate" else 30
                faults = console.listed(error.faults, most, "; `locoplan validate` lists all")
                console.complain(f"error: {len(error.faults):,} faults\n{faults}")
            return 2
        except MemoryError:
            console.complain("error: out of memory. Allow more, or plan a shorter period.")
            return 2
        except SystemExit as leaving:
            return int(leaving.code or 0)
    return 0


def main() -> None:
    console.protect_streams()
    # Nothing here uses it, and its threads' buffers count against a cap on memory.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(100_000)  # the default spends a fifth of a large read on collecting nothing
    status = run(sys.argv[1:])
    if any(thread.name == "locoplan" for thread in threading.enumerate()):
        # A stopped solver may still be compiling a kernel, which cannot be interrupted.
        sys.stdout.flush()
        os._exit(status)
    sys.exit(status)
