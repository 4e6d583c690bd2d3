"""Run benchmark suites, and print their tables as Markdown."""

from __future__ import annotations

import argparse
import shutil
import sys
import tempfile
from importlib import import_module
from pathlib import Path
from pkgutil import iter_modules

from benchmarks import report, suites
from benchmarks.session import SUITES, Session, SkipError


def _program(text: str) -> Path:
    if not (found := shutil.which(text)):
        raise argparse.ArgumentTypeError(f"{text} is not a program")
    return Path(found).resolve()


def _arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser("python -m benchmarks", description=__doc__)
    add = parser.add_argument
    add("suites", nargs="*", metavar="SUITE", help=f"any of {', '.join(SUITES)}; all by default")
    add("--limit", type=float, metavar="S", help="stop any one run after S seconds")
    add("--cutoff", type=float, default=15, metavar="S",
        help="stop a workload's peer after S seconds if another was faster")  # fmt: skip
    add("--ours", action="store_true", help="run no peers")
    add("--match", default="", metavar="TEXT", help="only the files with TEXT in their name")
    add("--pict", default="pict", metavar="COMMAND", help="how to run PICT on a model")
    for option, peer in (("--sharpsat", "sharpSAT"), ("--sharpsat-td", "SharpSAT-TD")):
        add(option, type=_program, metavar="PATH", help=f"the program {peer}")
    add("--write", action="store_true", help="put the tables into benchmarks/tables/")
    arguments = parser.parse_args()
    if unknown := [name for name in arguments.suites if name not in SUITES]:
        parser.error(f"no suite is named {unknown[0]}")
    if arguments.write and (arguments.ours or arguments.match):
        parser.error("--write needs whole tables: leave out --ours and --match")
    if not shutil.which("time"):
        parser.error("GNU time is needed to measure memory: apt install time")
    return arguments


def main() -> int:
    for module in iter_modules(suites.__path__):
        import_module(f"{suites.__name__}.{module.name}")
    arguments = _arguments()
    sys.set_int_max_str_digits(0)
    faults = []
    for name in arguments.suites or SUITES:
        suite, default_limit = SUITES[name]
        print(name, file=sys.stderr)
        with tempfile.TemporaryDirectory() as scratch:
            session = Session(
                scratch=Path(scratch),
                limit=arguments.limit or default_limit,
                cutoff=arguments.cutoff,
                peers=not arguments.ours,
                pattern=arguments.match,
                pict=arguments.pict,
                sharpsat=arguments.sharpsat,
                sharpsat_td=arguments.sharpsat_td,
            )
            try:
                paragraphs = suite(session)
            except SkipError as reason:
                print(f"  skipped: {reason}", file=sys.stderr)
                continue
        command = f"python -m benchmarks {name}"
        if arguments.limit:
            command += f" --limit {arguments.limit:g}"
        if name == "features":
            command += " --sharpsat PATH --sharpsat-td PATH"
        if name == "workloads" and session.cutoff < session.limit:
            command += f" --cutoff {session.cutoff:g}"
        text = "\n\n".join([*filter(None, paragraphs), f"`{command}` on {report.machine()}."])
        print(f"## {name}\n\n{text}\n", flush=True)
        if arguments.write:
            report.save(name, text)
        faults += session.faults
    for fault in faults:
        print(f"fault: {fault}", file=sys.stderr)
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
