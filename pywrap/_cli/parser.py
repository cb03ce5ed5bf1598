"""The command line's options. This module must not import numpy."""

import argparse
import difflib
import re
from typing import Any, NoReturn

from .._errors import InputError

_PROFILES = ["self-consistent", "classical"]
_VALUES = "a number, a list A,B,C or a range FIRST:LAST:COUNT"


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see {self.prog} --help)")


class _Version(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: Any, **__: Any) -> None:
        from importlib.metadata import version

        print("loopbounce", version("loopbounce"))
        parser.exit()


def _number(text: str) -> float:
    try:
        return float(re.sub(r"(?<=[0-9.])(?:[dD]|\*\^)", "e", text.replace("\u2212", "-")))
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r:.40} is not a number") from None


def _electroweak(parser: argparse.ArgumentParser, required: bool = True, kind: Any = _number) -> None:
    group = parser.add_argument_group("the electroweak model")
    group.add_argument("--m-higgs", type=kind, required=required, metavar="M", help="the Higgs mass in GeV")
    group.add_argument("--m-top", type=kind, metavar="M", help="the top mass (default 170)")
    group.add_argument("--m-w", type=kind, metavar="M", help="the W mass (default 80.2)")
    group.add_argument("--g", type=kind, help="the gauge coupling (default 0.651616)")


def _own_model(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("a model of your own")
    group.add_argument("--potential", metavar="FORMULA", help="V as a formula in phi, T and parameters")
    group.add_argument("--potential-table", metavar="FILE", help="V as a table with the columns phi and V")
    group.add_argument("--parameter", action="append", metavar="NAME=VALUE", help="a name in the formulas; repeatable")
    group.add_argument("--dimension", type=int, metavar="D", help="2, 3 (default) or 4")
    group.add_argument("--false-vacuum", type=_number, metavar="X", help="default: the metastable minimum nearest 0")
    group.add_argument("--true-vacuum", type=_number, metavar="X", help="picks the side to decay to")
    group.add_argument("--scale", type=_number, metavar="MU", help="the MS-bar scale (default: the false-vacuum mass)")
    group.add_argument("--spectator", action="append", metavar="FORMULA", help="a scalar's squared mass; repeatable")
    group.add_argument("--goldstones", type=int, metavar="N", help="the Goldstone fields of a global O(N+1)")
    group.add_argument("--gauge", choices=["U(1)", "SU(2)"], help="a gauge sector, in three dimensions")
    group.add_argument("--gauge-coupling", type=_number, metavar="G")
    group.add_argument("--debye-mass2", type=_number, metavar="M2", help="adds the temporal gauge field")


def _solver(parser: argparse.ArgumentParser, profiles: list[str], method: bool = True) -> None:
    parser.add_argument("--profile", choices=profiles, help="default: self-consistent (electroweak), else classical")
    parser.add_argument(
        "--width", type=_number, metavar="W", help="the smoothing (default 0.25 electroweak self-consistent, else 0)"
    )
    parser.add_argument("--tolerance", type=_number, metavar="E", help="the absolute error wanted in ln(rate)")
    if method:
        parser.add_argument("--method", choices=["quasi-newton", "relaxation"], help="of the outer iteration")
        parser.add_argument(
            "--width-spread", action="store_true", default=None, help="also solve at half and double the width"
        )


def _build() -> tuple[_Parser, dict[str, _Parser]]:
    parser = _Parser(prog="loopbounce", description="Bubble nucleation rates at one loop.", allow_abbrev=False)
    parser.add_argument("--version", action=_Version, nargs=0, help="show the version and exit")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, summary: str, plot: bool = False) -> argparse.ArgumentParser:
        sub = commands.add_parser(
            name, help=summary, description=summary[0].upper() + summary[1:] + ".", allow_abbrev=False
        )
        sub.add_argument("--json", action="store_true", help="print one JSON object and nothing else")
        if plot:
            sub.add_argument("--plot", metavar="FILE", help="draw a figure: .png, .pdf or .svg")
        return sub

    rate = command("rate", "the electroweak bubble and its nucleation rate", plot=True)
    rate.add_argument("--temperature", type=_number, required=True, metavar="T", help="in GeV")
    _solver(rate, _PROFILES)
    rate.add_argument("--slope", action="store_true", help="also give d ln(rate)/dT")
    rate.add_argument("--start", metavar="FILE", help="iterate from a saved profile")
    rate.add_argument("--save-profile", metavar="FILE")
    rate.add_argument("--overwrite", action="store_true", help="replace an existing profile file")
    _electroweak(rate)

    _electroweak(command("temperatures", "the electroweak model's characteristic temperatures"))

    scalar = command("scalar", "the bounce, determinant and rate of a potential of your own")
    scalar.add_argument("--temperature", type=_number, metavar="T", help="divides the action, and sets T in formulas")
    scalar.add_argument("--tolerance", type=_number, metavar="E", help="the absolute error wanted in S1")
    scalar.add_argument("--profile-table", metavar="FILE", help="a profile from elsewhere: the columns r and phi")
    scalar.add_argument("--no-polish", action="store_true", help="use that profile as it is")
    scalar.add_argument("--self-consistent", action="store_true", help="also give the self-consistent rate")
    scalar.add_argument("--width", type=_number, metavar="W", help="its smoothing (default 0)")
    _own_model(scalar)

    scan = command("scan", "rates over a grid of temperatures and parameters", plot=True)
    scan.epilog = f"Temperatures, fractions, masses and parameters each take {_VALUES}."
    scan.add_argument("settings", nargs="?", metavar="FILE.toml", help="these options, by name; flags override it")
    scan.add_argument("--temperature", metavar="VALUES")
    scan.add_argument("--fraction", metavar="VALUES", help="temperatures as fractions of the electroweak window")
    _solver(scan, [*_PROFILES, "both"])
    scan.add_argument("--output", metavar="DIR", help="save each point here; the same command resumes")
    scan.add_argument("--overwrite", action="store_true", help="discard a scan that is already there")
    scan.add_argument("--save-profiles", action="store_true", default=None)
    scan.add_argument("--workers", type=int, metavar="N", help="points at a time (default: all cores)")
    scan.add_argument("--scheduler", metavar="ADDRESS", help="run on the Dask scheduler at this address")
    _electroweak(scan, required=False, kind=str)
    _own_model(scan)

    cosmology = command("cosmology", "when the transition ends, and how many bubbles it makes", plot=True)
    cosmology.add_argument("--wall-velocity", type=_number, required=True, metavar="V", help="as a fraction of c")
    source = cosmology.add_mutually_exclusive_group()
    source.add_argument("--published-fit", action="store_true", help="take the rate from the paper's fit")
    source.add_argument("--scan", metavar="DIR", help="take it from a saved scan")
    source.add_argument("--rate-table", metavar="FILE", help="take it from a table of temperature and ln_rate")
    cosmology.add_argument("--critical-temperature", type=_number, metavar="T", help="for a table or a scan")
    cosmology.add_argument(
        "--temperature-range", type=_number, nargs=2, metavar="T", help="where to look for a model's transition"
    )
    cosmology.add_argument(
        "--g-star", type=_number, metavar="G", help="degrees of freedom (default 104.3, as in the paper)"
    )
    _solver(cosmology, _PROFILES, method=False)
    _electroweak(cosmology, required=False)
    _own_model(cosmology)

    reproduce = command("reproduce", "the paper's table and figures, with a report")
    reproduce.add_argument("--output", required=True, metavar="DIR")
    command("verify", "recompute the packaged reference values")
    return parser, commands.choices


def parse(arguments: list[str]) -> argparse.Namespace:
    """The options, with the subcommand's own by name as `actions`."""
    parser, commands = _build()
    flags = commands[arguments[0]]._option_string_actions if arguments and arguments[0] in commands else {}
    joined: list[str] = []
    for word in arguments:
        takes_value = bool(joined) and joined[-1] in flags and flags[joined[-1]].nargs is None
        if takes_value and word.startswith("-") and not word.startswith("--"):
            # argparse would take "-1e-3" or "-phi^4" for an option.
            joined[-1] += "=" + word
            continue
        name = word.partition("=")[0]
        if flags and name.startswith("--") and name != "--" and name not in flags:
            close = difflib.get_close_matches(name, flags, n=1)
            raise InputError(f"unknown option {name:.60}" + (f": did you mean {close[0]}?" if close else ""))
        joined.append(word)
    options = parser.parse_args(joined)
    options.actions = {action.dest: action for action in flags.values()}
    return options
