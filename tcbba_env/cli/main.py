"""Gathers the subcommands, and turns a user's mistake into a message and exit status 2."""

import gc
import io
import pkgutil
import sys
import traceback
import warnings
from collections.abc import Callable
from functools import wraps
from importlib import import_module
from importlib.metadata import entry_points
from typing import Annotated, Any

import typer

from tcbba_env import __version__
from tcbba_env.cli import commands
from tcbba_env.cli.interrupts import ending_on_interrupt
from tcbba_env.support.errors import InputError, InputWarning


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"tcbba-env {__version__}")
        raise typer.Exit


def _tcbba(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """Fly, watch and compare multi-agent task allocators."""


def _wrapped(command: Callable[..., None], prepare: Callable[[], None]) -> Callable[..., None]:
    @wraps(command)
    def guarded(*arguments: Any, **options: Any) -> None:
        prepare()
        try:
            command(*arguments, **options)
        except (EOFError, BrokenPipeError, typer.Abort) as error:
            # Typer takes these for a closed terminal, and would hide those of a user's code.
            *_, (frame, _) = traceback.walk_tb(error.__traceback__)
            is_our_output = frame.f_globals["__name__"].startswith(("tcbba_env.cli", "rich"))
            if isinstance(error, BrokenPipeError) and is_our_output:  # As in `tcbba list | head`.
                raise
            traceback.print_exc()
            raise typer.Exit(1) from None

    return guarded


def build_app(prepare: Callable[[], None] = lambda: None) -> typer.Typer:
    """`prepare` is called before a command runs, and not for help or a usage error."""
    app = typer.Typer(
        callback=_tcbba,
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
    )
    for module in pkgutil.iter_modules(commands.__path__):
        command = import_module(f"{commands.__name__}.{module.name}").command
        app.command(module.name)(_wrapped(command, prepare))
    for point in entry_points(group="tcbba_env.commands"):
        app.command(point.name)(_wrapped(point.load(), prepare))
    return app


def _show_warnings_plainly() -> None:
    """A user is helped by the message, and not by the line of our code that gave it."""
    usual = warnings.formatwarning

    def plain(message: Warning | str, category: type[Warning], *place: Any, **more: Any) -> str:
        is_ours = issubclass(category, InputWarning)
        return f"warning: {message}\n" if is_ours else usual(message, category, *place, **more)

    warnings.formatwarning = plain


def _load_compiler() -> None:
    from tcbba_env.jit import on_first_compilation

    on_first_compilation(lambda: print("Compiling, which is needed only once ...", file=sys.stderr))
    gc.freeze()  # What was imported stays, so the collector need not go through it again.
    gc.enable()


def main() -> None:
    _show_warnings_plainly()
    if isinstance(sys.stdout, io.TextIOWrapper):  # A terminal may not have every letter of a name.
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        with ending_on_interrupt():
            build_app(_load_compiler)(prog_name="tcbba")
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2)
    finally:
        gc.freeze()  # A last collection would only delay the end.
