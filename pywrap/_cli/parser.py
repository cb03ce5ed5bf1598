"""The command line's options. This module must not import numpy."""

import argparse
import difflib
import re
from collections.abc import Callable
from typing import Any, NoReturn

from .._errors import InputError
from .._messages.commands import BAD_COMMAND_LINE, UNKNOWN_OPTION

_PROFILES = ["self-consistent", "classical", "dressed"]
_VALUES = "a number, a list A,B,C or a range FIRST:LAST:COUNT"


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(BAD_COMMAND_LINE(message=message, prog=self.prog))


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


def _number_or(word: str) -> Callable[[str], float | str]:
    def number(text: str) -> float | str:
        return word if re.sub("[-_]", " ", text.lower()) == word else _number(text)

    return number


def _electroweak(parser: argparse.ArgumentParser, required: bool = True, kind: Any = _number) -> None:
    group = parser.add_argument_group("the electroweak model")
    group.add_argument("--m-higgs", type=kind, required=required, metavar="M", help="the Higgs mass in GeV")
    group.add_argument("--m-top", type=kind, metavar="M", help="the top mass (default 170)")
    group.add_argument("--m-w", type=kind, metavar="M", help="the W mass (default 80.2)")
    group.add_argument("--g", type=kind, help="the gauge coupling (default 0.651616)")


def _own_model(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "settings",
        nargs="?",
        metavar="FILE.toml",
        help="these options by name, or a whole [model] or [lagrangian]; flags override it",
    )
    group = parser.add_argument_group("a model of your own")
    group.add_argument("--potential", metavar="FORMULA", help="V as a formula in the fields, T and parameters")
    group.add_argument("--potential-table", metavar="FILE", help="V as a table with the columns phi and V")
    group.add_argument("--fields", metavar="A,B", help="the names of the formula's fields (default phi)")
    group.add_argument("--parameter", action="append", metavar="NAME=VALUE", help="a name in the formulas; repeatable")
    group.add_argument("--dimension", type=int, metavar="D", help="2, 3 (default) or 4")
    group.add_argument("--false-vacuum", metavar="X[,Y]", help="roughly, for each field; default: searched for")
    group.add_argument("--true-vacuum", metavar="X[,Y]", help="likewise; default: that of least action")
    group.add_argument("--scale", type=_number, metavar="MU", help="the MS-bar scale (default: the false-vacuum mass)")
    group.add_argument("--spectator", action="append", metavar="FORMULA", help="a scalar's squared mass; repeatable")
    group.add_argument("--goldstones", type=int, metavar="N", help="the Goldstone fields of a global O(N+1)")
    group.add_argument("--gauge", choices=["U(1)", "SU(2)"], help="a gauge sector, in three dimensions")
    group.add_argument("--gauge-coupling", type=_number, metavar="G")
    group.add_argument("--debye-mass2", metavar="M2", help="adds the temporal gauge field: a number, or a formula in T")
    _switch(group, "--in-potential", "V holds the loops of the spectators and the gauge field already")


def _switch(parser: Any, flag: str, meaning: str) -> None:
    """It is None unless given, so that a settings file can set it."""
    parser.add_argument(flag, action="store_true", default=None, help=meaning)


def _order(parser: argparse.ArgumentParser, profiles: list[str]) -> None:
    default = (
        "default: dressed for a [model] or [lagrangian], self-consistent for the electroweak model, else classical"
    )
    parser.add_argument("--profile", choices=profiles, help=default)
    parser.add_argument("--loops", type=int, metavar="N", help="1 (default) or 2")


def _solver(parser: argparse.ArgumentParser, profiles: list[str], method: bool = True) -> None:
    _order(parser, profiles)
    _switch(parser, "--uncertainty", "estimate what the orders that are left out do to each result")
    parser.add_argument(
        "--prefactor",
        choices=["determinant", "estimate", "both"],
        help="the determinant (default) or the usual estimate",
    )
    parser.add_argument(
        "--width", type=_number, metavar="W", help="the smoothing (default 0.25 electroweak self-consistent, else 0)"
    )
    parser.add_argument("--tolerance", type=_number, metavar="E", help="the absolute error wanted in ln(rate)")
    if method:
        parser.add_argument("--method", choices=["quasi-newton", "relaxation"], help="of the outer iteration")
        _switch(parser, "--width-spread", "also solve at half and double the width")


def _saved_profile(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--save-profile", metavar="FILE")
    parser.add_argument("--overwrite", action="store_true", help="replace an existing profile file")


def _temperature_range(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--temperature-range", type=_number, nargs=2, metavar="T", help="where to look for a model's transition"
    )


def _universe(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--wall-velocity", type=_number_or("equilibrium"), metavar="V", help='as a fraction of c, or "equilibrium"'
    )
    parser.add_argument(
        "--g-star",
        type=_number_or("standard model"),
        metavar="G",
        help='the radiation\'s degrees of freedom, or "standard-model" (default for a [lagrangian]; else 104.3)',
    )
    parser.add_argument("--temperature-ratio", type=_number, metavar="X", help="of a hidden sector to the visible one")
    parser.add_argument("--g-hidden", type=_number, metavar="G", help="that sector's degrees of freedom")
    parser.add_argument("--step", metavar="WHICH", help="first (default), strongest or a number; in a scan also all")
    _temperature_range(parser)


def _rate(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--temperature", type=_number, metavar="T", help="in GeV; none for vacuum decay")
    _solver(parser, _PROFILES)
    _switch(parser, "--slope", "also give d ln(rate)/dT")
    parser.add_argument("--start", metavar="FILE", help="iterate from a saved profile")
    _saved_profile(parser)
    _electroweak(parser, required=False)
    _own_model(parser)


def _scalar(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--temperature", type=_number, metavar="T", help="divides the action, and sets T in formulas")
    parser.add_argument("--tolerance", type=_number, metavar="E", help="the absolute error wanted in S1")
    _switch(parser, "--bounce-only", "leave out the determinant")
    parser.add_argument("--profile-table", metavar="FILE", help="a profile from elsewhere: the columns r and phi")
    _switch(parser, "--no-polish", "use that profile as it is")
    _switch(parser, "--self-consistent", "also give the self-consistent rate")
    parser.add_argument("--width", type=_number, metavar="W", help="its smoothing (default 0)")
    _saved_profile(parser)
    _own_model(parser)


def _phases(parser: argparse.ArgumentParser) -> None:
    _temperature_range(parser)
    _order(parser, _PROFILES[1:])
    _own_model(parser)


def _model(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("settings", metavar="FILE.toml", help="a file with a [lagrangian] or a [model]")
    parser.add_argument("--parameter", action="append", metavar="NAME=VALUE", help="a name in the formulas; repeatable")
    parser.add_argument("--temperature", type=_number, metavar="T", help="also print the three-dimensional theory")
    parser.add_argument("--matching-scale", type=_number, metavar="MU", help="its matching scale (default pi T)")
    parser.add_argument(
        "--scale-3d", type=_number, metavar="MU", help="its own scale (default twice its largest coupling)"
    )


def _scan(parser: argparse.ArgumentParser) -> None:
    parser.epilog = (
        f"Temperatures, fractions, masses and parameters each take {_VALUES}. "
        "With a wall velocity and no temperatures, each point is a whole transition."
    )
    parser.add_argument("--temperature", metavar="VALUES")
    parser.add_argument("--fraction", metavar="VALUES", help="temperatures as fractions of the electroweak window")
    _universe(parser)
    _solver(parser, [*_PROFILES, "both"])
    parser.add_argument("--output", metavar="DIR", help="save each point here; the same command resumes")
    parser.add_argument("--overwrite", action="store_true", help="discard a scan that is already there")
    _switch(parser, "--signal", "give each transition's peak of gravitational waves, and signal-to-noise ratios")
    _switch(parser, "--save-profiles", "keep each point's profile in that folder")
    parser.add_argument("--workers", type=int, metavar="N", help="points at a time (default: all cores)")
    parser.add_argument("--scheduler", metavar="ADDRESS", help="run on the Dask scheduler at this address")
    _electroweak(parser, required=False, kind=str)
    _own_model(parser)


def _cosmology(parser: argparse.ArgumentParser) -> None:
    _universe(parser)
    _switch(parser, "--all-steps", "follow the history beyond its first first-order step")
    parser.add_argument(
        "--spectrum", metavar="FILE", help="draw PTtools' gravitational waves against LISA's sensitivity"
    )
    parser.add_argument(
        "--template", metavar="FILE", help="draw the waves of a published template, which needs no PTtools"
    )
    source = parser.add_mutually_exclusive_group()
    _switch(source, "--published-fit", "take the rate from the fit in Sürig's paper")
    source.add_argument("--scan", metavar="DIR", help="take it from a saved scan")
    source.add_argument("--rate-table", metavar="FILE", help="take it from a table of temperature and ln_rate")
    parser.add_argument("--critical-temperature", type=_number, metavar="T", help="for a table or a scan")
    _solver(parser, _PROFILES, method=False)
    _electroweak(parser, required=False)
    _own_model(parser)


def _build() -> tuple[_Parser, dict[str, _Parser]]:
    parser = _Parser(prog="loopbounce", description="Bubble nucleation rates, with their loops.", allow_abbrev=False)
    parser.add_argument("--version", action=_Version, nargs=0, help="show the version and exit")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, summary: str, plot: bool = False) -> argparse.ArgumentParser:
        sub = commands.add_parser(
            name, help=summary, description=summary[0].upper() + summary[1:] + ".", allow_abbrev=False
        )
        sub.add_argument("--json", action="store_true", help="print one JSON object and nothing else")
        sub.add_argument("--verbose", action="store_true", help="show the solvers' decisions on standard error")
        if plot:
            sub.add_argument("--plot", metavar="FILE", help="draw a figure: .png, .pdf or .svg")
        return sub

    _model(command("model", "what follows from a model's file: particles, masses and beta functions"))
    _rate(command("rate", "a model's bubble and its nucleation rate", plot=True))
    _scalar(command("scalar", "the bounce and the determinant of a potential of your own", plot=True))
    _phases(command("phases", "a model's minima through the temperature, and where they cross", plot=True))
    _cosmology(command("cosmology", "when the transition ends, and how many bubbles it makes", plot=True))
    _scan(command("scan", "rates or transitions over a grid of temperatures and parameters", plot=True))
    _electroweak(command("temperatures", "the electroweak model's characteristic temperatures"))
    reproduce = command("reproduce", "the table and figures of Sürig's paper, with a report")
    reproduce.add_argument("--output", required=True, metavar="DIR")
    command("verify", "recompute the packaged reference values")
    return parser, commands.choices


def parse(arguments: list[str]) -> argparse.Namespace:
    """The options, with the subcommand's own by name as `actions`, and the names of all commands' as `every_option`."""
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
            raise InputError(UNKNOWN_OPTION(name=name, hint=f": did you mean {close[0]}?" if close else ""))
        joined.append(word)
    options = parser.parse_args(joined)
    options.actions = {action.dest: action for action in flags.values()}
    every_flag = (action for command in commands.values() for action in command._option_string_actions.values())
    options.every_option = list(dict.fromkeys(action.dest for action in every_flag))
    return options
