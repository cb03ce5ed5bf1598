"""The radial engine against closed forms and a dense matrix: nothing here rests on a stored number."""

import signal
import threading
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import linalg, special
from scipy.interpolate import CubicSpline
from studies.conformal import ConformalWell

import loopbounce as lb
from loopbounce._engine import core, radial
from loopbounce._engine.grid import Grid
from loopbounce._tunnelling import prepare


def square_well(depth, mass2, l, dimension=3, step=1e-4, radius=1.0):
    """The edge is a grid point, which takes the mean of the two sides."""

    def potential(r):
        return depth * np.where(np.abs(r / radius - 1) < step / 4, 0.5, r < radius)

    return lb.RadialOperator(
        potential, mass2, l, radius * np.exp(2000 * step), dimension=dimension, step=step, r_min=1e-3
    )


def well_closed_form(depth, mass2, order, radius=1.0):
    """ln J, and the weight of I I in the Green's function inside, without their exponential factors."""
    inner, outer = np.sqrt(mass2 + depth + 0j) * radius, np.sqrt(mass2 + 0j) * radius
    i, k = special.ive, special.kve
    match = inner * i(order + 1, inner) * k(order, outer) + outer * i(order, inner) * k(order + 1, outer)
    ln_j = order * (np.log(outer) - np.log(inner)) + np.log(match) + abs(inner.real) - outer
    return ln_j, (inner * k(order + 1, inner) * k(order, outer) - outer * k(order, inner) * k(order + 1, outer)) / match


@pytest.mark.parametrize("dimension", [2, 3, 4])
@pytest.mark.parametrize(("depth", "mass2", "l", "nu2"), [(3, 1, 0, 0), (-9, 1, 0, 0), (-9, 2, 2, 0.7j), (5, 0, 1, 1j)])
def test_square_well_determinant_and_green_function(dimension, depth, mass2, l, nu2):
    order = l + dimension / 2 - 1
    wave = square_well(depth, mass2, l, dimension)
    ln_j, reflected = well_closed_form(depth, mass2 + nu2, order)
    assert np.exp(wave.determinant(nu2).ln_j) == pytest.approx(np.exp(ln_j), rel=1e-6)

    green = wave.green(nu2)
    inside = (green.r > 0.05) & (green.r < 0.99)
    r, kappa = green.r[inside], np.sqrt(mass2 + nu2 + depth + 0j)
    regular = special.iv(order, kappa * r)
    exact = regular * (special.kv(order, kappa * r) + reflected * np.exp(-kappa - abs(kappa.real)) * regular)
    np.testing.assert_allclose(green.full[inside, 0, 0], exact / r ** (dimension - 2), rtol=2e-6, atol=1e-6)
    free = np.sqrt(mass2 + nu2 + 0j) * r
    np.testing.assert_allclose(
        green.free[inside, 0, 0], special.iv(order, free) * special.kv(order, free) / r ** (dimension - 2), rtol=1e-8
    )


@pytest.mark.parametrize("l", [0, 40, 300])
def test_a_bubble_of_a_hundred_compton_lengths_keeps_its_digits(l):
    """The well's sharp edge makes the scheme of second order, so two steps are extrapolated."""
    coarse, fine = (square_well(3.0, 1.0, l, step=h, radius=100.0).determinant().ln_j.real for h in (1e-4, 5e-5))
    assert (4 * fine - coarse) / 3 == pytest.approx(well_closed_form(3.0, 1.0, l + 0.5, 100.0)[0].real, rel=1e-8)


def conformal(q, l, step=0.01, dimension=3):
    return lb.RadialOperator(lambda r: ConformalWell(q, 3)(r)[0], 0, l, 1e7, dimension=dimension, step=step, r_min=1e-4)


@pytest.mark.parametrize("l", [0, 1, 2.5, 30, 700])
def test_massless_channel_and_its_first_order(l):
    found = conformal(7.0, l).determinant()
    assert found.ln_j.real == pytest.approx(ConformalWell(7.0, 3).ln_j(l + 0.5), rel=1e-9)
    assert found.first_order.real == pytest.approx(-7 / (l + 0.5), rel=1e-10)


def test_the_order_of_convergence_is_six():
    steps = np.array([0.16, 0.08, 0.04])
    errors = [abs(conformal(7.0, 1, h).determinant().ln_j.real - ConformalWell(7.0, 3).ln_j(1.5)) for h in steps]
    assert np.polyfit(np.log(steps), np.log(errors), 1)[0] == pytest.approx(6, abs=0.1)


def test_the_sum_over_l_converges_where_the_channels_l_differ():
    """A gauge field and its Goldstone field. Without the scheme's fourth power the order would be three."""
    model = lb.Electroweak(30)
    _, gauge, _ = prepare.self_consistent(model.describe(67.9), 67.9, 0).theory.sectors
    shape = model.bounce(67.9).profile._shape

    def with_step(step):
        grid = Grid.spanning(1e-4, shape.box, step)
        potential = gauge.potential(*shape(grid.r))
        arguments = *gauge.arguments(3, grid, potential), potential[:, :, :1], *gauge.layout, (0.0, 1.0), 30
        (total, _, step_error, *_), _, status = core.fortran.sector_error(*arguments)
        assert status == 0
        return total, step_error

    totals, estimates = np.transpose([with_step(step) for step in (0.08, 0.04, 0.02, 0.004)])
    errors = np.abs(totals[:-1] - totals[-1])
    assert (errors < estimates[:-1]).all()
    assert (errors[1:] < errors[:-1] / 2**3.8).all()


def test_negative_modes_are_counted_and_not_just_signed():
    s = 4.2  # the well binds at the orders s, s - 1, ...
    counts = [conformal(s * (s + 1), l).determinant().negative_modes for l in range(6)]
    assert counts == [4, 3, 2, 1, 0, 0]


def test_eigenvalues_and_the_nu_fit_in_a_sech_well():
    """The s-waves of -s(s+1) sech² r are its odd states, at 1 - (s-1)², 1 - (s-3)², ..."""
    s = 5.5
    wave = lb.RadialOperator(lambda r: -s * (s + 1) / np.cosh(r) ** 2, 1, 0, 30, step=0.004)
    np.testing.assert_allclose(wave.eigenvalues(5), 1 - (s - np.array([1, 3, 5])) ** 2, atol=1e-9)

    reduced, green = wave.remove_mode(), wave.green()
    assert reduced.ln_modulus == pytest.approx(wave.determinant().ln_j.real - np.log(abs(1 - (s - 1) ** 2)), abs=1e-9)
    mode = np.sinh(wave.r) / np.cosh(wave.r) ** s / wave.r
    mode2 = mode**2 / (0.004 * np.sum(wave.r**3 * mode**2))
    np.testing.assert_allclose(
        reduced.green[5:, 0, 0], (green.full[:, 0, 0].real - mode2 / reduced.eigenvalue)[5:], atol=1e-5
    )


@pytest.mark.parametrize("shift", [0, 1e-4, 0.3])
def test_the_nu_fit_is_smooth_through_a_zero_mode(shift):
    """At s = 2 the sech well has J = (k - 1)/(k + 2) with k² = m²: a zero mode at m = 1."""
    k = np.sqrt(1 + shift)
    reduced = lb.RadialOperator(lambda r: -6 / np.cosh(r) ** 2, k**2, 0, 30, step=0.004).remove_mode()
    assert reduced.eigenvalue == pytest.approx(shift, abs=1e-11)
    assert reduced.ln_modulus == pytest.approx(-np.log((k + 1) * (k + 2)), abs=1e-9)


@pytest.mark.parametrize("n", [2, 3, 4, 5, 8])
@pytest.mark.parametrize("nu2", [0, 0.4j])
def test_a_rotation_decouples_the_channels(n, nu2):
    rotation = np.linalg.qr(np.random.default_rng(n).normal(size=(n, n)))[0]
    wells = [lambda r, a=a: (9.0 * a % 40 - 25) * np.exp(-(r**2) / (1 + a % 5)) for a in range(n)]

    def mixed(r):
        return np.einsum("ab,bi,cb->iac", rotation, np.array([well(r) for well in wells]), rotation)

    coupled = lb.RadialOperator(mixed, np.ones(n), 1, 20)
    single = [lb.RadialOperator(well, 1, 1, 20) for well in wells]
    parts = [each.determinant(nu2) for each in single]
    whole = coupled.determinant(nu2)
    assert np.exp(whole.ln_j) == pytest.approx(np.exp(sum(part.ln_j for part in parts)), rel=1e-10)
    assert whole.first_order == pytest.approx(sum(part.first_order for part in parts), rel=1e-11)
    assert nu2 or whole.negative_modes == sum(part.negative_modes for part in parts) > 0
    diagonal = np.array([each.green(nu2).full[:, 0, 0] for each in single])
    np.testing.assert_allclose(
        coupled.green(nu2).full, np.einsum("ab,bi,cb->iac", rotation, diagonal, rotation), atol=1e-7
    )
    assert coupled.solutions(nu2).wronskian_drift < 1e-9


@pytest.mark.parametrize("n", [4, 7, 24])
@pytest.mark.parametrize("nu2", [0.1, 0.4j])
def test_idle_channels_change_nothing(n, nu2):
    """Three channels of unequal l and mass go through the loop for many, scattered among channels that are free."""
    used = np.array([n - 1, 0, 2])
    mass2, orders = np.full(n, 2.0), np.ones(n)
    mass2[used], orders[used] = MASSES, ORDERS

    def padded(r):
        v = np.zeros((len(r), n, n))
        v[:, used[:, None], used] = three_channels(r)
        return v

    few = lb.RadialOperator(three_channels, MASSES, ORDERS, 12, step=0.03)
    many = lb.RadialOperator(padded, mass2, orders, 12, step=0.03)
    assert many.determinant(nu2).ln_j == pytest.approx(few.determinant(nu2).ln_j, abs=1e-11)
    assert many.eigenvalues() == pytest.approx(few.eigenvalues(), abs=1e-11)
    np.testing.assert_allclose(many.green(nu2).full[:, used[:, None], used], few.green(nu2).full, rtol=1e-9, atol=1e-10)


@pytest.mark.parametrize("build", ["portable", "avx2"])
def test_each_build_of_the_loop_gives_the_same_numbers(python, build):
    script = """if True:
        import numpy as np, loopbounce as lb
        for n in (1, 3, 6):
            well = lambda r: np.exp(-r * r)[:, None, None] * (np.eye(n) * 3 - 5)
            wave = lb.RadialOperator(well, np.linspace(1, 2, n), 0, 9)
            print(wave.determinant().ln_j.real, abs(wave.green(0.3j).full[900, 0, -1]))"""
    fastest, other = (python(script, LOOPBOUNCE_KERNEL=kernel).split() for kernel in ("fastest", build))
    np.testing.assert_allclose(np.array(other, dtype=float), np.array(fastest, dtype=float), rtol=1e-11)


@pytest.mark.parametrize("receiver", [threading.main_thread, threading.current_thread], ids=["waking", "not waking"])
@pytest.mark.parametrize(
    ("routine", "call"), [("eigenvalue", lb.RadialOperator.eigenvalues), ("pole", lb.RadialOperator.remove_mode)]
)
def test_ctrl_c_stops_a_long_call_inside_fortran(monkeypatch, routine, call, receiver):
    """The call is at its start when the signal comes, and must end with the status of one that gave up."""
    n, statuses = 24, []
    wave = lb.RadialOperator(lambda r: -np.exp(-r * r)[:, None, None] * np.ones((n, n)), np.ones(n), 0, 9, step=1e-3)

    def signalling(*arguments, halt):
        threading.Timer(0.01, signal.pthread_kill, (receiver().ident, signal.SIGINT)).start()
        *found, status = getattr(core.fortran, routine)(*arguments, halt=halt)
        statuses.append(status)
        return *found, status

    monkeypatch.setattr(radial, "fortran", SimpleNamespace(**{routine: signalling}))
    with pytest.raises(KeyboardInterrupt):
        call(wave)
    assert [core.fortran.describe_status(each).strip() for each in statuses] == [b"the caller stopped the computation"]


def test_results_print_a_few_lines():
    wave = lb.RadialOperator(lambda r: -9 / np.cosh(r) ** 2, 1, 0, 20)
    for result, text in (
        (wave.determinant(), "negative_modes  1"),
        (wave.green(), "shape (1152, 1, 1)"),
        (wave.solutions(), "wronskian_drift"),
        (wave.remove_mode(), f"{wave.eigenvalues()[0]:.7g}"),
    ):
        assert text in repr(result)
        assert len(repr(result).splitlines()) <= 5


def three_channels(r):
    bump, edge = np.exp(-(r**2)), -4 * r * np.exp(-(r**2))
    return np.array([[3 * bump, 0 * r, -edge], [0 * r, 3 * bump, 0.7 * edge], [-edge, 0.7 * edge, -25 * bump]]).T


MASSES, ORDERS = np.array([0.5, 0.5, 1.0]), np.array([2, 0, 1])


def dense(points, strength=1.0, box=12.0):
    """Second-order differences for r f on a uniform grid, as one matrix."""
    r = box * np.arange(1, points) / points
    second = (2 * np.eye(len(r)) - np.eye(len(r), k=1) - np.eye(len(r), k=-1)) / r[0] ** 2
    own = [second + np.diag(l * (l + 1) / r**2 + m) for l, m in zip(ORDERS, MASSES, strict=True)]
    v = strength * three_channels(r)
    return r, linalg.block_diag(*own) + np.block([[np.diag(v[:, a, b]) for b in range(3)] for a in range(3)])


def test_against_a_dense_matrix_with_unequal_masses_and_l():
    nu2 = 0.5j
    wave = lb.RadialOperator(three_channels, MASSES, ORDERS, 12)
    estimates = []
    for points in (180, 360):
        (r, matrix), (_, free) = dense(points), dense(points, 0)
        shift, at = nu2 * np.eye(len(matrix)), points // 12 - 1 + len(r) * np.arange(3)
        inverse, free_inverse = linalg.inv(matrix + shift), linalg.inv(free + shift)
        first = -free_inverse[at] @ (matrix - free) @ free_inverse[:, at]
        linear = np.sum(free_inverse * (matrix - free)).real
        estimates.append(
            [
                np.linalg.slogdet(matrix + shift)[1] - np.linalg.slogdet(free + shift)[1] - linear,
                linalg.eigvalsh(matrix, subset_by_index=(0, 0))[0],
                *(inverse[np.ix_(at, at)].ravel() / r[0]),
                *(first.ravel() / r[0]),
            ]
        )
    expected = (4 * np.array(estimates[1]) - np.array(estimates[0])) / 3
    found, green = wave.determinant(nu2), wave.green(nu2)
    at_one = [CubicSpline(green.r, values)(1.0).ravel() for values in (green.full, green.first_order)]
    ours = [(found.ln_j - found.first_order).real, wave.eigenvalues()[0], *at_one[0], *at_one[1]]
    np.testing.assert_allclose(ours, expected, atol=1e-4)


def test_regular_and_decaying_solutions_are_bessel_functions():
    found = lb.RadialOperator(np.zeros_like, 4.0, 200, 60, step=0.001, r_min=0.01).solutions()
    outer = found.r > 10
    z = 2 * found.r[outer]
    for values, ln_scale, exact in (
        (found.regular, found.ln_regular, np.log(special.ive(200.5, z)) + z),
        (found.decaying, found.ln_decaying, np.log(special.kve(200.5, z)) - z),
    ):
        logarithm = np.log(values[outer, 0, 0].real) + ln_scale[outer, 0] + np.log(z) / 2
        assert np.ptp(logarithm - exact) < 1e-5
    assert found.wronskian_drift < 1e-10


@pytest.mark.parametrize("dimension", [3, 4])
@pytest.mark.parametrize("q", [-5.0, 1.3, 9.0])
def test_the_whole_sum_over_l_and_its_error(q, dimension):
    well = ConformalWell(q, dimension)
    for tolerance in (1e-3, 1e-7):
        found = well.computed(tolerance)
        assert abs(found.total - well.exact()) <= found.error <= tolerance


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ((np.exp, -1, 0, 5), "negative"),
        ((np.exp, [1, 1], 0, 5), "shape"),
        ((np.sin, 1, [0, 1], 5), "l must be one number"),
        ((lambda r: r * np.nan, 1, 0, 5), "NaN"),
        ((lambda r: np.ones((len(r), 1, 1)) * [[0, 1], [0, 0]], [1, 1], 0, 5), "symmetric"),
        ((np.exp, np.ones(25), 0, 5), "number of channels"),
        ((np.exp, 1, 0, 50), "step is too large"),
    ],
)
def test_bad_operators_name_the_cause(arguments, cause):
    with pytest.raises(lb.InputError, match=cause):
        lb.RadialOperator(*arguments)


def test_the_continuum_and_huge_grids_are_refused():
    with pytest.raises(lb.InputError, match="continuum"):
        conformal(1.0, 0).determinant(-0.1)
    with pytest.raises(lb.InputError, match="limits"):
        conformal(1.0, 0, step=1e-9)
