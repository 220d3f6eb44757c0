"""`tempoexpress serve`."""

import signal
import time
import webbrowser
from contextlib import suppress
from pathlib import Path
from threading import Thread

import click

from tempoexpress.cli.terminal import cases_option, config_option


@click.command()
@click.option(
    "--port", type=click.IntRange(0, 65535), metavar="N", help="By default 8440, or any that is free."
)
@cases_option
@config_option
@click.option("--no-browser", is_flag=True, help="Only print the address.")
def command(port: int | None, cases: Path | None, config: Path | None, no_browser: bool) -> None:
    """Open the local app in a browser: listen, change the tempo, revise, and build the case base.

    Only this computer can reach it, and it uses no network. Ctrl-C stops it.
    """
    from tempoexpress.web.server import serving

    if hasattr(signal, "SIGHUP") and signal.getsignal(signal.SIGHUP) == signal.SIG_DFL:
        signal.signal(signal.SIGHUP, signal.default_int_handler)  # closing the terminal cleans up too
    with serving(port=port, cases=cases, config=config) as address, suppress(KeyboardInterrupt):
        print(f"TempoExpress is at {address}\nPress Ctrl-C to stop it.", flush=True)
        if not no_browser:
            Thread(target=webbrowser.open, args=[address], daemon=True).start()  # some browsers block
        while True:
            time.sleep(60)
