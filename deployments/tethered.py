"""Runs a `prefect` command that stops when its standard input closes.

The supervisor holds the other end, so even its sudden death leaves no server behind on the port.
"""

import os
import runpy
import signal
import threading
import time

GRACE_S = 30


def _stop_with_parent() -> None:
    while os.read(0, 1024):
        pass
    os.kill(os.getpid(), signal.SIGTERM)
    time.sleep(GRACE_S)
    os.kill(os.getpid(), signal.SIGKILL)


if __name__ == "__main__":
    # The worker stops by way of SIGINT, which a shell's `&` leaves ignored.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Thread(target=_stop_with_parent, daemon=True).start()
    runpy.run_module("prefect", run_name="__main__")
