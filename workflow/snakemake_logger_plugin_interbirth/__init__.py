"""What `interbirth run` shows in place of Snakemake's account of every job: progress, and one message."""

import logging
import shutil
import sys
import threading
import time
from collections.abc import Callable
from typing import Any

from snakemake_interface_logger_plugins.base import LogHandlerBase

from interbirth.jobs.messages import ERROR_MARK

INTERRUPTED = "the run was interrupted. Finished jobs are kept: the same command carries on from here."
# In a file, seconds between lines: while jobs are finishing, and while none is.
_BUSY, _WAITING = 5, 30
# Rules that take no time, and have no message.
_UNCOUNTED = ("all", "default", "stamp", "total")


class LogHandler(LogHandlerBase):
    writes_to_stream = has_filter = has_formatter = True
    writes_to_file = needs_rulegraph = False

    def __post_init__(self) -> None:
        self.total = self.done = 0
        self._shown = not self.common_settings.quiet
        self._closing: Callable[[], str] = str
        self._executing = self._interrupted = self._succeeded = False
        self._held: list[str] = []
        self._killed: dict[int, str] = {}
        self._running: dict[int, tuple[str, float]] = {}
        self._started = time.monotonic()
        self._ended = threading.Event()
        target = self._rewrite if sys.stderr.isatty() else self._append
        self._writer = threading.Thread(target=target, args=[self._ended], daemon=True)

    def emit(self, record: logging.LogRecord) -> None:
        about: dict[str, Any] = vars(record)
        event, text = about.get("event"), record.getMessage()
        if "closing" in about:
            self._closing = about["closing"]
            self._say(text)
        elif event == "workflow_started":
            self._executing = True
            self._held.clear()
        elif "succeeded" in about:
            self._succeeded = True
        elif event == "run_info" and not self._writer.is_alive():
            self.total = sum(count for rule, count in about["stats"].items() if rule not in _UNCOUNTED)
            if self._shown:
                self._writer.start()
        elif event == "job_info" and about["rule_msg"]:
            self._running[about["jobid"]] = (about["rule_msg"], time.monotonic())
            self._killed.pop(about["jobid"], None)
        elif event == "job_finished":
            self.done += self._running.pop(about["job_id"], None) is not None
        elif event == "job_error" and about["jobid"] in self._running:
            name, _ = self._running.pop(about["jobid"])
            self._killed[about["jobid"]] = _without_result(name, about["rule_msg"] or "", about["log"][0])
        elif record.levelno >= logging.ERROR or not self._executing:
            # With an option such as --unlock or --report, no job runs, and all is passed on.
            self._held.append(text)
        elif record.levelno == logging.WARNING:
            print(text, file=sys.stderr)
        elif text.startswith(("Terminating processes on user", "Will exit after finishing")):
            self._interrupted = True
        elif text.startswith("Nothing to be done"):
            self._say("Nothing to be done: the results are up to date.")
            self._succeeded = True

    def close(self) -> None:
        if self._ended.is_set():
            return
        self._ended.set()
        if self._writer.is_alive():
            self._writer.join()
        if self.total:
            self._say(self.line())
        if refusals := [text for text in self._held if text.startswith(ERROR_MARK)]:
            print(refusals[0], file=sys.stderr)
        elif self._interrupted or self._killed:
            # The longest has the cluster's reason, which a job in a group is not told.
            cause = INTERRUPTED if self._interrupted else max(self._killed.values(), key=len)
            print(f"{ERROR_MARK}{cause}", file=sys.stderr)
        elif self._succeeded:
            if closing := self._closing():
                print(closing, flush=True)
        elif self._held:
            print(*self._held, sep="\n", file=sys.stderr)

    def line(self) -> str:
        now, running = time.monotonic(), list(self._running.values())
        names = [name + (f" ({_clock(now - since)})" if now - since >= 10 else "") for name, since in running]
        more = f" and {len(names) - 2:,} more" if len(names) > 2 else ""
        doing = f" Now: {', '.join(names[:2])}{more}" if names else ""
        return f"{_clock(now - self._started)}  {self.done:,} of {self.total:,} jobs done.{doing}"

    def _say(self, text: str) -> None:
        if self._shown:
            print(text, file=sys.stderr, flush=True)

    def _rewrite(self, ended: threading.Event) -> None:
        # Windows' older console shows escape codes as text, so spaces rub out the line before.
        while not ended.wait(0.5):
            width = shutil.get_terminal_size().columns - 1
            if self.total:
                # The cursor goes back to the margin, so that a warning writes over the line.
                print(self.line()[:width].ljust(width), end="\r", file=sys.stderr, flush=True)
        print(" " * (shutil.get_terminal_size().columns - 1), end="\r", file=sys.stderr)

    def _append(self, ended: threading.Event) -> None:
        written, done = float("-inf"), -1
        while not ended.wait(0.5):
            pause = _BUSY if done != self.done else _WAITING
            if self.done < self.total and time.monotonic() - written >= pause:
                written, done = time.monotonic(), self.done
                print(self.line(), file=sys.stderr, flush=True)


def _clock(seconds: float) -> str:
    minutes, seconds = divmod(int(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}" if minutes >= 60 else f"{minutes}:{seconds:02}"


def _without_result(job: str, status: str, log: str) -> str:
    # A refusal by sbatch ends with the whole command line.
    return (
        f"the job '{job}' ended without a result. {status.partition('sbatch call:')[0]}".rstrip()
        + "\nA job that is killed has most often run out of memory or time: run fewer at once with "
        f"--cores 1, or on a cluster raise --retries. Finished jobs are kept. See {log}."
    )
