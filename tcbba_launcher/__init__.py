"""Starts the `tcbba` command. It stands outside `tcbba_env`, to act before that is imported."""

import gc
import os
import signal


def main() -> None:
    """During the imports there is nothing to clear away, so Ctrl-C just ends the process."""
    gc.disable()  # Imports make little garbage. The collector is started again for a command.
    usual = signal.getsignal(signal.SIGINT)
    if usual is signal.default_int_handler:
        signal.signal(signal.SIGINT, lambda number, _: os._exit(128 + number))
    from tcbba_env.cli.main import main as run_command

    signal.signal(signal.SIGINT, usual)
    run_command()
