"""The `relpack` command."""

import errno
import os
import sys
from importlib import import_module
from typing import Any

import click

from relpack.cli.terminal import printable
from relpack.core.arguments import as_flag, spelt_by
from relpack.core.errors import RelpackError, suggestion
from relpack.core.version import VERSION

BAD_INPUT = 2
_INTERRUPTED = 130
_PIPE_CLOSED = 141
_MOST_PROBLEMS = 50

# Each command's module is imported only when it runs.
_MODULES = {
    "predict": "predict",
    "compare": "compare",
    "init": "init",
    "worksheet": "worksheet",
    "eval": "evaluate",
    "accelerate": "accelerate",
    "plan": "plan",
    "fit": "fit",
    "derate": "derate",
    "packs": "packs",
}
#: Plugins were free to take these names before the engine did, so a plugin's command wins.
_GIVE_WAY = {"worksheet"}


def _plugin_commands() -> dict[str, click.Command]:
    from relpack.core.plugins.registry import default_registry

    return {str(command.name): command for command in default_registry().commands()}


def _in_command(name: str, key: str | None, value: str | None) -> str:
    """An argument as the running command's user would type it."""
    name = name.rpartition(".")[2]
    context = click.get_current_context(silent=True)
    parameter = next((each for each in context.command.params if each.name == name), None) if context else None
    if isinstance(parameter, click.Argument):
        flag = parameter.human_readable_name
    else:
        flag = parameter.opts[0] if parameter else f"--{name.replace('_', '-')}"
    return as_flag(flag, key, value)


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_MODULES | _plugin_commands())

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        from relpack.cli.design_options import with_plugin_options

        if cmd_name in _MODULES and not (cmd_name in _GIVE_WAY and cmd_name in _plugin_commands()):
            return with_plugin_options(import_module(f"relpack.cli.commands.{_MODULES[cmd_name]}").command)
        if cmd_name in (commands := _plugin_commands()):
            return with_plugin_options(commands[cmd_name])
        if ctx.resilient_parsing:
            return None
        from relpack.core.plugins.registry import default_registry

        hint = suggestion(cmd_name, self.list_commands(ctx))
        raise RelpackError(f"No such command {cmd_name!r}. {hint}", *default_registry().warnings)

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        """List each command with the whole first sentence of its help. click would cut that to one line."""
        commands = {name: self.get_command(ctx, name) for name in self.list_commands(ctx)}
        rows = [(name, each.get_short_help_str(200)) for name, each in commands.items() if each and not each.hidden]
        with formatter.section("Commands"):
            formatter.write_dl(rows)

    def main(self, *args: Any, **kwargs: Any) -> Any:
        """Turn every way of failing into a message and an exit status."""
        kwargs["standalone_mode"] = False
        try:
            status = super().main(*args, **kwargs)
        except click.ClickException as error:
            error.show()
            status = BAD_INPUT
        except (click.Abort, KeyboardInterrupt):
            status = _INTERRUPTED
        except RelpackError as error:
            status = _complain(error.problems)
        except OSError as error:
            status = _complain([_system_problem(error)])
        except Exception as error:
            if os.environ.get("RELPACK_DEBUG"):
                raise
            advice = "This is a fault in relpack or a plugin; RELPACK_DEBUG=1 shows where."
            status = _complain([f"{type(error).__name__}: {error}. {advice}"])
        sys.exit(status if isinstance(status, int) else 0)

    def invoke(self, ctx: click.Context) -> Any:
        try:
            with spelt_by(_in_command):
                return super().invoke(ctx)
        except BrokenPipeError:
            _discard_output()
            return _PIPE_CLOSED


def _discard_output() -> None:
    """Python flushes standard output once more as it exits, and would complain again if that can't be written."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _system_problem(error: OSError) -> str:
    """Word a refusal by the operating system, such as a full disk. It is no fault of relpack's."""
    reason = error.strerror or str(error)
    if error.filename:
        return f"{error.filename}: {reason}."
    if error.errno not in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EIO, errno.EBADF):
        return f"{reason}."
    _discard_output()
    return f"The output can't be written: {reason}."


def _complain(problems: list[str]) -> int:
    for problem in problems[:_MOST_PROBLEMS]:
        click.echo(f"Error: {printable(problem)}", sys.stderr)
    if len(problems) > _MOST_PROBLEMS:
        click.echo(f"... and {len(problems) - _MOST_PROBLEMS:,} more.", sys.stderr)
    return BAD_INPUT


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(VERSION, prog_name="relpack")
def cli() -> None:
    """How long will this electronics last? Failure rates, life tests and derating, with the working shown.

    Exit status: 0 done; 1 done, but incomplete or a requirement is not met; 2 bad input.
    """
