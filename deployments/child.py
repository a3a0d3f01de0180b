"""A Prefect process that is kept running."""

import logging
import os
import signal
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

from deployments.tethered import GRACE_S

LONGEST_PAUSE_S = 60
STEADY_AFTER_S = 300
LOG_LIMIT_BYTES = 10_000_000


class Child:
    def __init__(self, name: str, arguments: list[str], home: Path) -> None:
        self.name = name
        self.log_path = home / f"{name}.log"
        self.quick_deaths = 0  # in a row
        self._arguments = arguments
        self._process: subprocess.Popen[bytes] | None = None
        self._started_at = self._may_start_at = 0.0

    @property
    def is_running(self) -> bool:
        return self._process is not None and self._process.poll() is None

    def start_when_due(self) -> None:
        if self._process or time.monotonic() < self._may_start_at:
            return
        try:
            log = self.log_path.open("ab")
        except OSError:  # a full disk
            log = Path(os.devnull).open("ab")  # noqa: SIM115
        with log:
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-m", "deployments.tethered", "--no-prompt", *self._arguments],
                stdin=subprocess.PIPE,
                stdout=log,
                stderr=log,
                cwd=self.log_path.parent,
                start_new_session=True,  # Ctrl-C is for the supervisor, which stops its children in order
            )
        self._started_at = time.monotonic()
        logging.getLogger("dronom.up").info("Started the %s, with PID %s.", self.name, self._process.pid)

    def notice_death(self) -> int | None:
        """The exit status, once for each death. The pause before a start grows while it keeps dying."""
        if self._process is None or (status := self._process.poll()) is None:
            return None
        self.stop()
        self.quick_deaths = (
            1 if time.monotonic() - self._started_at > STEADY_AFTER_S else self.quick_deaths + 1
        )
        self._may_start_at = time.monotonic() + min(2 ** (self.quick_deaths - 1), LONGEST_PAUSE_S)
        return status

    def stop(self) -> None:
        if process := self._process:
            process.terminate()
            with suppress(subprocess.TimeoutExpired):
                process.wait(GRACE_S)
            if process.poll() is None:
                os.killpg(process.pid, signal.SIGKILL)
            process.communicate()
            self._process = None

    def trim_log(self) -> None:
        """It is emptied in place, since the process keeps it open."""
        with suppress(OSError):
            if self.log_path.stat().st_size > LOG_LIMIT_BYTES:
                self.log_path.with_suffix(".log.1").write_bytes(self.log_path.read_bytes())
                os.truncate(self.log_path, 0)
