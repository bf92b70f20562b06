"""What every script shares: its log, which ends with what the job used or with why it stopped.

Scripts import this before anything that loads NumPy.
"""

import gc
import os
import signal
import sys
import traceback
from collections.abc import Callable, Iterable
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path
from threading import Thread
from typing import Any

from interbirth.errors import InterbirthError
from interbirth.files import WRITTEN
from interbirth.jobs.lock import exit_when_superseded
from interbirth.jobs.messages import ERROR_MARK, RUN, log_heading
from interbirth.jobs.receipts import write_receipt
from interbirth.system import explain, usage

# BLAS adds up in an order that depends on its threads. Jobs with several cores share out the work themselves.
_LIBRARIES = ("OMP_NUM", "OPENBLAS_NUM", "GOTO_NUM", "MKL_NUM", "VECLIB_MAXIMUM", "NUMEXPR_NUM")
os.environ.update({f"{library}_THREADS": "1" for library in _LIBRARIES})
# Ctrl-C ends a job without a traceback.
if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
    signal.signal(signal.SIGINT, signal.SIG_DFL)
# Imports make many objects and no garbage, and most of a small job's time goes on them.
gc.disable()

# The object that Snakemake gives a script, with the rule's input, output, params, wildcards and threads.
Job = Any


def run(main: Callable[[Job], Iterable[Path] | None], job: Job) -> None:
    """Run a job. Its files are what it writes through `whole_file`, unless `main` returns a list of them."""
    gc.freeze()
    gc.enable()
    Thread(target=exit_when_superseded, daemon=True).start()
    with (
        Path(job.log[0]).open("w", encoding="utf-8", buffering=1) as log,
        redirect_stdout(log),
        redirect_stderr(log),
    ):
        print(log_heading(), end="")
        try:
            files = main(job) or WRITTEN
            folder = Path(os.path.commonpath([job.input.stamp, job.log[0]]))
            write_receipt(Path(job.input.stamp), [*files, *map(Path, job.output)], folder)
        except InterbirthError as error:
            message = str(error)
        except MemoryError:
            message = f"{job.rule} ran out of memory. Run fewer jobs at once with --cores 1."
        except OSError as error:
            traceback.print_exc()
            message = explain(error)
        except Exception as error:
            traceback.print_exc()
            message = (
                f"{job.rule} met an error that interbirth did not foresee ({type(error).__name__}: {error}). "
                f"Please report it, with {job.log[0]}."
            )
        else:
            print(_usage(job), flush=True)
            # Every file is closed, and unloading pandas takes as long as a small fit.
            os._exit(0)
        print(f"{ERROR_MARK}{message}")
    # A module has no hook that would gather the message from the log.
    sys.exit(1 if RUN in os.environ else f"{ERROR_MARK}{message}")


def _usage(job: Job) -> str:
    seconds, peak = usage(job.threads)
    minutes, mb = (job.resources.get(name, 0) for name in ("runtime", "mem_mb"))
    used = f"Used {seconds:.2f} CPU seconds and {peak / 1e6:.0f} MB"
    return f"Done. {used}; asked for {minutes} minutes and {mb} MB."
