"""What every script shares: its log, which ends with what the job used or with why it stopped.

Scripts import this before anything that loads NumPy.
"""

import gc
import os
import resource
import signal
import sys
import traceback
from collections.abc import Callable
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path
from threading import Thread
from typing import Any

from interbirth.errors import InterbirthError
from interbirth.jobs.lock import exit_when_superseded
from interbirth.jobs.messages import ERROR_MARK, RUN, log_heading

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


def run(main: Callable[[Job], None], job: Job) -> None:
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
            main(job)
        except InterbirthError as error:
            message = str(error)
        except MemoryError:
            message = f"{job.rule} ran out of memory. Run fewer jobs at once with --cores 1."
        except OSError as error:
            traceback.print_exc()
            message = (
                f"{job.rule} could not read or write a file ({error}). Check free space and permissions."
            )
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
    own, children = (resource.getrusage(who) for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
    seconds = own.ru_utime + own.ru_stime + children.ru_utime + children.ru_stime
    peak = (own.ru_maxrss + children.ru_maxrss * job.threads) * (1 if sys.platform == "darwin" else 1024)
    return (
        f"Done. Used {seconds:.2f} CPU seconds and {peak / 1e6:.0f} MB; "
        f"asked for {job.resources.runtime} minutes and {job.resources.mem_mb} MB."
    )
