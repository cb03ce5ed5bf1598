"""The report of `loopbounce reproduce`. Each verdict follows from the numbers beside it."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from .._cosmology.expansion import CENTIMETRES
from .._cosmology.rate_curves import PUBLISHED_FITS, published_form
from .._description.protocol import CLASSICAL, SELF_CONSISTENT
from .._io.documents import FORMAT_VERSION
from .paper_data import Paper, Series
from .verify import references

_TABLE_1 = ("T0_ht", "Tc_ht", "T0_R", "Tc_R")


def _table(header: Iterable[str], rows: Iterable[Iterable[Any]]) -> str:
    lines = [list(header), *([str(cell) for cell in row] for row in rows)]
    lines.insert(1, ["---"] * len(lines[0]))
    return "\n".join("| " + " | ".join(line) + " |" for line in lines)


def _table_1(paper: Paper) -> Iterator[tuple[int, str, float, float]]:
    published = references()["table_1"]
    for mass, series in paper.series.items():
        for name in _TABLE_1:
            yield mass, name, published[str(mass)][name], getattr(series.model.temperatures, name)


def table_1_csv(paper: Paper) -> str:
    rows = (f"{FORMAT_VERSION},{mass},{name},{theirs},{ours:.6f}\n" for mass, name, theirs, ours in _table_1(paper))
    return "format_version,m_higgs_GeV,quantity,published_GeV,ours_GeV\n" + "".join(rows)


def _gain(series: Series, mapped: bool) -> Any:
    """Our ln(rate) less the classical profile's, at the same temperature or the same zeta."""
    ours, classical = series.self_consistent, series.classical
    x, known = ours["temperature"], classical["temperature"]
    if mapped:
        x, known = series.zeta(x, SELF_CONSISTENT), series.zeta(known, CLASSICAL)
    gain = ours["ln_rate_scaled"] - np.interp(x, known, classical["ln_rate_scaled"], np.nan, np.nan)
    return gain[np.isfinite(gain)]


def _verdict(holds: Iterable[bool]) -> str:
    results = list(holds)
    return "**holds**" if all(results) else "**holds in part**" if any(results) else "**does not hold**"


def _conclusions(paper: Paper, quoted: dict[str, Any]) -> Iterator[tuple[str, str, str]]:
    known = {mass: series.model.temperatures for mass, series in paper.series.items()}
    widths = {
        m: (t.Tc_ht - t.T0_ht, (t.Tc_R or 0) - (t.T0_R or 0), (t.Tc_one_loop or 0) - (t.T_stable or 0))
        for m, t in known.items()
    }
    yield (
        "The window of temperatures narrows",
        _verdict(tree > resummed > loop for tree, resummed, loop in widths.values()),
        "; ".join(
            f"m_H = {m}: {a:.3f} GeV for V_ht, {b:.3f} for V_R, {c:.3f} at one loop" for m, (a, b, c) in widths.items()
        ),
    )
    middles = [((t.T0_R or 0) + (t.Tc_R or 0) - t.T0_ht - t.Tc_ht) / 2 for t in known.values()]
    yield (
        "The window moves up with the Higgs mass",
        _verdict([middles[1] > middles[0]]),
        f"the middle of V_R's lies {middles[0]:+.3f} GeV from V_ht's at m_H = 30, and {middles[1]:+.3f} at 40",
    )
    for claim, mass, mapped, sign in (
        ("At m_H = 30 the self-consistent rate is below the classical profile's", 30, False, -1),
        ("At m_H = 40 it is above", 40, False, 1),
        ("At equal zeta it is enhanced, m_H = 30", 30, True, 1),
        ("At equal zeta it is enhanced, m_H = 40", 40, True, 1),
    ):
        gain = sign * _gain(paper.series[mass], mapped)
        span = f"{(sign * gain).max():+.1f} to {(sign * gain).min():+.1f}"
        evidence = f"true at {(gain > 0).sum()} of {len(gain)} points; ln(rate) differs by {span}"
        yield claim, _verdict(gain > 0), evidence
    yield (
        "F(T), with its pole at Tc_R, fits the rate very well",
        _verdict(series.fit.worst < 0.05 for series in paper.series.values()),
        "; ".join(f"m_H = {mass}: it misses by up to {series.fit.worst:.0%}" for mass, series in paper.series.items()),
    )
    ours, classical = paper.transitions[SELF_CONSISTENT], paper.transitions[CLASSICAL]
    times = [result.completion_time or 0 for result in ours]
    yield (
        "The completion time depends only weakly on the wall velocity",
        _verdict([max(times) < 1.5 * min(times)]),
        f"it changes by {max(times) / min(times) - 1:.0%} from v = c to c/1000",
    )
    yield (
        "The transition is completed sooner",
        _verdict(
            time < min(other.completion_time or 0, quoted["earlier_completion_time"])
            for time, other in zip(times, classical, strict=True)
        ),
        f"at v = c, {times[0]:.2g} s against {classical[0].completion_time:.2g} s on the classical profile "
        f"and {quoted['earlier_completion_time']:g} s in the earlier work; each counts from its own Tc",
    )
    yield (
        "There are more bubbles",
        _verdict(
            a.ln_density > max(b.ln_density, c)
            for a, b, c in zip(ours, classical, quoted["earlier_ln_density"], strict=True)
        ),
        f"at v = c, ln N = {ours[0].ln_density:.1f} against {classical[0].ln_density:.1f} on the classical profile "
        f"and {quoted['earlier_ln_density'][0]} in the earlier work",
    )


def _orders(paper: Paper) -> Iterator[tuple[Any, ...]]:
    for mass, series in paper.series.items():
        for name, found in series.orders:
            if isinstance(found, str):
                yield mass, name, found, "", "", "", ""
                continue
            critical, percolation = found.critical_temperature or np.nan, found.percolation_temperature
            field = "" if found.true_vacuum is None else f"{np.abs(found.true_vacuum):.1f}"
            yield (
                mass,
                name,
                f"{critical:.3f}",
                f"{percolation:.3f}",
                f"{critical - percolation:.3f}",
                field,
                f"{found.beta_over_H:.3g}",
            )


def _comparison(mass: int, series: Series) -> str:
    smoothed, dressed, two_loops = (series.orders[k].transition for k in (1, 2, 4))
    if isinstance(smoothed, str) or isinstance(dressed, str) or isinstance(two_loops, str):
        return f"At m_H = {mass} not every treatment has a transition."
    supercooling = [(x.critical_temperature or np.nan) - x.percolation_temperature for x in (smoothed, two_loops)]
    return (
        f"At m_H = {mass} the dressed bounce percolates "
        f"{dressed.percolation_temperature - smoothed.percolation_temperature:+.3f} "
        f"GeV from the smoothed one. Two loops move Tp by "
        f"{two_loops.percolation_temperature - smoothed.percolation_temperature:+.1f} "
        f"GeV, and give {supercooling[1] / supercooling[0]:.2f} times its supercooling."
    )


def report(paper: Paper) -> str:
    quoted, thirty = references()["paper"], paper.series[30]
    fits = [
        (mass, name, f"{a:.3g}", f"{b:.3f}", f"{pole:.3f}", miss)
        for mass, series in paper.series.items()
        for name, a, b, pole, miss in (
            ("published", *PUBLISHED_FITS[mass], ""),
            *(
                (name, f.a, f.b, f.pole, f"{f.worst:.0%}")
                for name, f in (("ours, pole at Tc_R", series.fit), ("ours, pole at Tc_one_loop", series.fit_one_loop))
            ),
        )
    ]
    rates = [
        (
            mass,
            f"{row['temperature']:.2f}",
            f"{published_form(row['temperature'], *PUBLISHED_FITS[mass]):.1f}",
            f"{row['ln_rate_scaled']:.1f}",
            *(
                "no bubble" if np.isnan(row[k]) else f"{row['ln_rate_scaled'] + row[k]:.1f}"
                for k in ("spread_half", "spread_double")
            ),
            *(f"{each[place]:.1f}" if np.isfinite(each[place]) else "no bubble" for each in series.others.values()),
        )
        for mass, series in paper.series.items()
        for place, row in enumerate(series.self_consistent)
    ]
    history = [
        (
            f"{velocity:g}",
            name,
            published,
            *(
                form.format(getattr(paper.transitions[source][i], key))
                for source in ("published", SELF_CONSISTENT, CLASSICAL)
            ),
        )
        for i, velocity in enumerate(quoted["wall_velocity"])
        for name, key, form, published in (
            ("t_e - t_c (s)", "completion_time", "{:.3g}", f"about {quoted['completion_time']:g}"),
            ("ln(N cm³), final", "ln_density", "{:.2f}", quoted["ln_density"][i]),
            ("mean radius at t_e (cm)", "mean_radius", "{:.3g}", "in a figure only"),
            ("T at t_e (GeV)", "completion_temperature", "{:.4f}", "not given"),
        )
    ]
    critical = thirty.self_consistent["radius"] * CENTIMETRES * 1e13
    windows = "; ".join(
        f"{s.model.temperatures.T_stable:.4f} to {s.model.temperatures.Tc_one_loop:.4f} GeV at m_H = {mass}"
        for mass, s in paper.series.items()
    )
    sections = [
        f"<!-- loopbounce-report, format_version {FORMAT_VERSION} -->\n# Sürig's paper, recomputed",
        'A. Sürig, "Self-consistent treatment of bubble nucleation at the electroweak phase transition".\n'
        "Masses and temperatures are in GeV. The literal one-loop equation has no solution, so our self-consistent\n"
        "rates are smoothed with the width 1/4; the widths 1/8 and 1/2 show what that costs.",
        "## Which conclusions hold",
        _table(("The paper concludes", "Verdict", "Our numbers"), _conclusions(paper, quoted)),
        "## Table 1",
        _table(
            ("m_H", "", "published", "ours", "difference (MeV)"),
            (
                (m, name, f"{theirs:.3f}", f"{ours:.4f}", f"{1e3 * (ours - theirs):+.1f}")
                for m, name, theirs, ours in _table_1(paper)
            ),
        ),
        f"The paper's v0 = 246 is our 2 m_W/g = {thirty.model._couplings.v0:.3f}.\n"
        f"A self-consistent bubble can exist only in a narrower window: {windows}.",
        "## The rate",
        "Our radius diverges at Tc_one_loop, and the published F(T) has its pole at the higher Tc_R.\n"
        "So the two agree in size at the cold end and part towards Tc. The table gives ln[rate/(g ṽ)⁴].",
        _table(("m_H", "T", "published F(T)", "ours", "width 1/8", "width 1/2", "classical", "dressed"), rates),
        _table(("m_H", "F(T)", "a", "b", "pole", "largest miss"), fits),
        "\n".join(f"![Figure {n}](figure_{n}.png)" for n in (2, 3, 4)),
        "## The transition at m_H = 30",
        _table(
            ("v/c", "", "published", "from the published fit", "from our rate", "on the classical profile"), history
        ),
        f"The paper puts the critical bubble's radius at about 1 fm; "
        f"ours is {critical.min():.2f} to {critical.max():.2f} fm.\n"
        "Its claim that the mean radius equals the earlier work's rests on a figure alone, and is not checked here.",
        "\n".join(f"![Figure {n}](figure_{n}.png)" for n in (5, 6, 7)),
        "## Beyond the paper",
        "The dressed bounce has the loops in it with no width. The Lagrangian adds what the paper's potential "
        "lacks: the\n"
        "Debye masses, the full thermal functions and, at two loops, the matching at order g⁴. Walls move at c.",
        _table(("m_H", "treatment", "Tc", "Tp", "Tc - Tp", "field at Tp", "beta/H"), _orders(paper)),
        *(_comparison(mass, series) for mass, series in paper.series.items()),
    ]
    return "\n\n".join(sections) + "\n"
