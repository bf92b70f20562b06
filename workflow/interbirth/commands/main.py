"""The entry point of the `interbirth` command."""

import argparse
import sys
from collections.abc import Sequence
from contextlib import redirect_stderr, redirect_stdout
from importlib import metadata
from pathlib import Path

from interbirth.errors import InterbirthError
from interbirth.jobs.messages import ERROR_MARK
from interbirth.system import Forgiving


def main(arguments: Sequence[str] | None = None) -> int:
    with redirect_stdout(Forgiving(sys.stdout)), redirect_stderr(Forgiving(sys.stderr)):
        try:
            return _dispatch(list(sys.argv[1:] if arguments is None else arguments))
        except InterbirthError as error:
            print(f"{ERROR_MARK}{error}", file=sys.stderr)
            return 1
        except KeyboardInterrupt:
            return 130


def _dispatch(arguments: list[str]) -> int:
    # argparse cannot tell the study from the value of an option that only Snakemake knows.
    if arguments[:1] == ["run"] and not {"-h", "--help"} & set(arguments):
        from interbirth.commands.run import run

        return run(arguments[1:])
    options = _parser().parse_args(arguments)
    from interbirth.commands.init.command import init

    init(options.files, options.output)
    return 0


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="interbirth", description="Study the time between births.")
    parser.add_argument("--version", action="version", version=metadata.version("interbirth"))
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    init = commands.add_parser("init", help="look into survey files and write a study for them")
    init.add_argument("files", nargs="+", type=Path, metavar="FILE", help="a birth history, zipped or not")
    init.add_argument("--output", "-o", type=Path, default=Path("study.yaml"), help="default: study.yaml")

    run = commands.add_parser(
        "run",
        help="run a study, and write its report",
        usage="interbirth run [STUDY.yaml] [--slurm] [Snakemake options]",
        epilog="Any other option goes to Snakemake: --cores 4, --dry-run, or -p to show every job.",
    )
    run.add_argument(
        "study",
        nargs="?",
        metavar="STUDY.yaml",
        help="your study, or the name of one that is shipped; default: the demo",
    )
    run.add_argument("--slurm", action="store_true", help="submit the jobs to a SLURM cluster")
    return parser


if __name__ == "__main__":
    sys.exit(main())
