"""The entry point: one clear message and exit status 2 for bad input."""

import gc
import io
import os
import sys
from collections.abc import Sequence

from mimset._cli import arguments
from mimset._cli.arguments import BAD_INPUT, BROKEN_PIPE, INTERRUPTED


def main(argv: Sequence[str] | None = None) -> int:
    args = arguments.build().parse_args(argv)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        from mimset._cli import commands

        status: int = getattr(commands, args.command.replace("-", "_"))(args)
        sys.stdout.flush()
        return status
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or the flush at exit fails again
        return BROKEN_PIPE
    except KeyboardInterrupt:
        print("mimset: interrupted", file=sys.stderr)
        return INTERRUPTED
    except (ValueError, OSError, ImportError, MemoryError) as error:
        message = str(error) or "out of memory"
        if isinstance(error, OSError) and error.filename:
            message = f"{error.filename}: {error.strerror}"
        print(f"mimset: error: {message}", file=sys.stderr)
        return BAD_INPUT


def run() -> int:
    """`main` for a process of its own, in which collecting garbage, during imports and at exit, only costs time."""
    gc.set_threshold(1_000_000)
    status = main()
    gc.freeze()
    return status
