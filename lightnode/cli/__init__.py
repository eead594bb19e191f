"""The `lightnode` command. Each command imports what it needs when it runs, to start quickly."""

import sys

from lightnode.errors import LightnodeError


def main() -> None:
    from lightnode.cli.commands import app

    try:
        app(prog_name="lightnode")
    except LightnodeError as error:
        print(error, file=sys.stderr)
        sys.exit(error.exit_status)
