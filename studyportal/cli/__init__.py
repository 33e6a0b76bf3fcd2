"""The `studyportal` command. Each subcommand is imported only when it is asked for."""

import errno
import os
from pkgutil import resolve_name
from typing import Any

import click

from processing.errors import InputError

_COMMANDS = {
    "serve": "serve:serve",
    "worker": "worker:worker",
    "import": "importing:import_",
    "adduser": "users:adduser",
    "token": "users:token",
    "backup": "backups:backup",
    "restore": "backups:restore",
    "verify": "verify:verify",
    "estimate": "estimate:estimate",
    "inspect": "inspect:inspect",
    "evaluate": "evaluate:evaluate",
    "train": "train:train",
}


class Refusal(click.ClickException):
    exit_code = 2


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in _COMMANDS:
            return None
        # The matrices here are small: further threads only spin. Work is spread over processes instead.
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
        return resolve_name(f"{__name__}.{_COMMANDS[cmd_name]}")

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except InputError as error:
            from studyportal.cli.hints import with_remedy  # late, so that --version stays quick

            raise Refusal(with_remedy(error)) from None
        except BrokenPipeError:
            raise
        except OSError as error:
            if error.errno in (errno.ENOSPC, errno.EDQUOT):
                raise Refusal("The disk is full. Free some space, and run this again.") from None
            raise Refusal(f"{error.filename}: {error.strerror}." if error.filename else str(error)) from None


@click.group(cls=_Commands)
@click.version_option(package_name="studyportal")
def main() -> None:
    """Heart rate from motion sensors, for field studies."""
