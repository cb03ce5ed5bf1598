"""The models of data/gauge_mixing.csv, each with its temperature, and those of data/two_loops.csv."""

from collections.abc import Mapping

from .._description.fields import Gauge, Spectator
from .._models.base import Model
from .._models.lagrangian import LagrangianModel
from .._models.multi_field import MultiFieldModel
from .._models.scalar import ScalarModel


def two_step(temperature: float, g: float, g_prime: float, portal: float) -> tuple[Model, float]:
    """From a singlet's vacuum to that of a doublet of SU(2)xU(1)."""
    potential = f"(0.45*T^2 - 7812.5)*h^2/2 + 0.129*h^4/4 + (0.41*T^2 - 9900)*s^2/2 + 0.65*s^4/4 + {portal}*h^2*s^2/4"
    gauge = Gauge("SU(2)xU(1)", [g, g_prime], field="h")
    return MultiFieldModel(potential, fields=["h", "s"], gauge=gauge), temperature


def broken(g: float, a: float, b: float, c: float) -> tuple[Model, float]:
    """Between two broken vacua of U(1), with dV/dphi = c phi (phi² - 1)(phi² - a)(phi² - b)."""
    potential = f"{c}*(phi^8/8 - {1 + a + b}*phi^6/6 + {a + b + a * b}*phi^4/4 - {a * b}*phi^2/2)"
    return ScalarModel(potential, gauge=Gauge("U(1)", g), false_vacuum=1.0), 1.0


def two_charged(*values: float) -> tuple[Model, float]:
    """Two scalars of one charge, whose Goldstone fields mix with each other and with the vector."""
    model = LagrangianModel(
        "-m1*dot(A, A) - m2*dot(B, B) + l1*dot(A, A)^2 + l2*dot(B, B)^2 + l3*dot(A, A)*dot(B, B) + l5*re(dot(A, B)^2)",
        gauge={"X": {"group": "U(1)", "coupling": "g"}},
        scalars={"A": {"X": 1}, "B": {"X": 1}},
        background={"x": "A", "y": "B"},
        parameters=dict(zip(("g", "m1", "m2", "l1", "l2", "l3", "l5"), values, strict=True)),
        scale=1,
        dimension=3,
        loops_in_potential=False,
    )
    return model, 1.0


def two_loops(row: Mapping[str, float]) -> Model:
    """A quartic potential, and a second field if its mass is not zero."""
    potential = "{sigma}*phi + {m2}*phi^2/2 + {g}*phi^3/6 + {lambda}*phi^4/24".format(**row)
    second = Spectator("{M2} + {portal}*phi^2/2".format(**row), quartic=row["lambda_chi"])
    return ScalarModel(potential, scale=row["mu"], spectators=[second] if row["M2"] else [])
