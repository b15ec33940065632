"""The command line: global options, the list of commands, and how failures reach the user."""

import atexit
import gc
import importlib
import logging
import pkgutil
import traceback
from pathlib import Path
from typing import Any

import click

from trout_assess import __version__
from trout_assess.cli import commands
from trout_assess.cli.console import tolerate_any_encoding
from trout_assess.errors import IncompleteError, InputError, explain

# Libraries make millions of lasting objects as they load, and by default Python searches them every 700.
GC_OBJECTS = 100_000


class Commands(click.Group):
    def main(self, *arguments: Any, **options: Any) -> Any:  # type: ignore[override]
        tolerate_any_encoding()
        gc.set_threshold(GC_OBJECTS)
        atexit.register(gc.freeze)  # nor need they be searched on the way out
        return super().main(*arguments, **options)

    def list_commands(self, ctx: click.Context) -> list[str]:
        return sorted(module.name for module in pkgutil.iter_modules(commands.__path__))

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in self.list_commands(ctx):
            return None
        return importlib.import_module(f"{commands.__name__}.{cmd_name}").command

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except (click.ClickException, click.exceptions.Exit, click.Abort, BrokenPipeError):
            raise
        except Exception as error:
            message = explain(error) if isinstance(error, OSError) else str(error)
            if ctx.params["verbose"]:
                traceback.print_exc()
            elif not isinstance(error, InputError | IncompleteError | OSError):
                message = f"{type(error).__name__}: {error}. Repeat with `trout-assess -v` for the details."
            click.echo(f"Error: {message}", err=True)
            ctx.exit(2 if isinstance(error, InputError) else 1)


class StandardError(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        prefix = "Warning: " if record.levelno >= logging.WARNING else ""
        click.echo(prefix + record.getMessage(), err=True)


@click.group(cls=Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.option("-C", "folder", type=click.Path(path_type=Path), default=".", metavar="DIR",
              help="The project folder (default: this one).")  # fmt: skip
@click.option("-q", "--quiet", is_flag=True, help="No progress; results, warnings and errors only.")
@click.option("-v", "--verbose", is_flag=True, help="More detail, and a traceback on failure.")
@click.version_option(__version__, prog_name="trout-assess")
@click.pass_context
def main(ctx: click.Context, folder: Path, quiet: bool, verbose: bool) -> None:
    """How climate change will alter the trout of a region.

    The main job is prepare, run, report. Try `trout-assess demo` first.
    """
    logger = logging.getLogger("trout_assess")
    logger.handlers = [StandardError()]
    logger.setLevel(logging.DEBUG if verbose else logging.WARNING if quiet else logging.INFO)
    ctx.obj = folder
