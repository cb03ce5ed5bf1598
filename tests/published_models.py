"""Extensions of the Standard Model and dark sectors, written out by hand as their papers give them."""

import numpy as np
from cosmoTransitions.generic_potential import generic_potential

import loopbounce as lb

MASSES = {"v": 246.22, "mh": 125.2, "mW": 80.37, "mZ": 91.19, "mt": 172.6}
COUPLINGS = {"g": "2*mW/v", "gp": "2*sqrt(mZ^2 - mW^2)/v"}


def with_higgs(tree, fields, parameters, derived=None, debye="11/6", **options):
    """The field h is in the doublet, and the top quark couples to it."""
    return lb.ThermalModel(
        tree,
        fields=fields,
        parameters=MASSES | parameters,
        derived=COUPLINGS | (derived or {}),
        gauge=lb.Gauge("SU(2)xU(1)", ["g", "gp"], [f"{debye}*g^2*T^2", f"{debye}*gp^2*T^2"], field="h"),
        fermions=[lb.Fermion("mt^2*h^2/v^2", 12)],
        vacuum=["v", 0][: len(fields)],
        counterterms=True,
        **options,
    )


HIGGS = "mh^2*(h^4/(8*v^2) - h^2/4)"


def z2_singlet(ms, portal, quartic=1.0, **options):
    tree = f"{HIGGS} + ms^2*s^2/2 + portal*(h^2 - v^2)*s^2/4 + quartic*s^4/4"
    return with_higgs(tree, ["h", "s"], {"ms": ms, "portal": portal, "quartic": quartic}, **options)


def mixed_singlet(mass, angle, a2, b3, b4, **options):
    derived = {
        "lam": "(mh^2*cos(angle)^2 + mass^2*sin(angle)^2)/(2*v^2)",
        "a1": "sin(2*angle)*(mh^2 - mass^2)/v",
        "b2": "mh^2*sin(angle)^2 + mass^2*cos(angle)^2 - a2*v^2/2",
    }
    tree = "lam*(h^4/4 - v^2*h^2/2) + a1*(h^2 - v^2)*s/4 + a2*h^2*s^2/4 + b2*s^2/2 + b3*s^3/3 + b4*s^4/4"
    return with_higgs(
        tree, ["h", "s"], {"mass": mass, "angle": angle, "a2": a2, "b3": b3, "b4": b4}, derived, **options
    )


def sextic(cutoff, **options):
    tree = f"{HIGGS} + (h^2 - v^2)^3/(8*cutoff^2)"
    return with_higgs(tree, ["h"], {"cutoff": cutoff}, **options)


def inert_doublet(light, heavy, **options):
    """One neutral scalar is light, and the other three are heavy."""
    derived = {"l3": "2*(heavy^2 - light^2)/v^2", "hot": "T^2*((3*g^2 + gp^2)/16 + l3/8 + 0.05)"}
    bosons = [lb.Boson("light^2 + l3*h^2/2", 3, thermal_mass2="hot", name="inert")]
    return with_higgs(HIGGS, ["h"], {"light": light, "heavy": heavy}, derived, "2", bosons=bosons, **options)


BSMPT = {"l1": 2.740594787, "l2": 0.2423556498, "l3": 5.534491052, "l4": -2.585467181, "l5": -2.225991025}


def two_doublets(strength=1.0, m12=7738.56, tb=4.63286, **options):
    """By default the example of BSMPT's R2HDM.cpp, which has Tc = 152.67. `strength` scales l3, l4 and l5."""
    values = {name: x * (strength if name > "l2" else 1) for name, x in BSMPT.items()}
    values |= {"m12": m12, "tb": tb, "v": 246.21965, "mW": 80.385, "mZ": 91.1876, "mt": 172.5}
    derived = COUPLINGS | {
        "va": "v/sqrt(1 + tb^2)",
        "vb": "va*tb",
        "l345": "l3 + l4 + l5",
        "m11": "m12*tb - (l1*va^2 + l345*vb^2)/2",
        "m22": "m12/tb - (l2*vb^2 + l345*va^2)/2",
        "w2": "(a^2 + b^2)/4",
        "shared": "(3*g^2 + gp^2)/16 + (2*l3 + l4)/12",
    }
    hot = ["T^2*(shared + l1/4)", "T^2*(shared + l2/4 + mt^2/(2*vb^2))"]

    def partners(diagonal, mixing, count):
        off = f"({mixing})*a*b - m12"
        rows = [[f"m11 + (l1*a^2 + ({diagonal})*b^2)/2", off], [off, f"m22 + (l2*b^2 + ({diagonal})*a^2)/2"]]
        return lb.Boson(rows, count, thermal_mass2=hot)

    neutral = [["g^2*w2", "-g*gp*w2"], ["-g*gp*w2", "gp^2*w2"]]
    return lb.ThermalModel(
        "(m11*a^2 + m22*b^2)/2 - m12*a*b + (l1*a^4 + l2*b^4)/8 + l345*a^2*b^2/4",
        fields=["a", "b"],
        parameters=values,
        derived=derived,
        bosons=[
            partners("l3", "(l4 + l5)/2", 2),
            partners("l3 + l4 - l5", "l5", 1),
            lb.Boson("g^2*w2", 6, thermal_mass2="2*g^2*T^2", kind="vector"),
            lb.Boson(neutral, 3, thermal_mass2=["2*g^2*T^2", "2*gp^2*T^2"], kind="vector"),
        ],
        fermions=[lb.Fermion("mt^2*b^2/vb^2", 12)],
        vacuum=["va", "vb"],
        counterterms=True,
        scale=246.22,
        **options,
    )


def dark_higgs(group, g, lam, v=100.0, **options):
    gauge = lb.Gauge(group, "g", "g^2*T^2/3" if group == "U(1)" else "5*g^2*T^2/6")
    parameters = {"g": g, "lam": lam, "v": v}
    return lb.ThermalModel(
        "lam*(phi^2 - v^2)^2/4", gauge=gauge, parameters=parameters, vacuum="v", counterterms=True, **options
    )


def flat_valley(ms, portal):
    """Two steps with only thermal masses, and three Goldstone fields."""
    h, s = f"({0.39965 + portal / 24}*T^2 - 7838.7)", f"({portal / 6 + 0.25}*T^2 + {ms**2 - portal * 246.22**2 / 2})"
    tree = f"{h}*h^2/2 + {s}*s^2/2 + (0.1293*h^4 + s^4 + {portal}*h^2*s^2)/4"
    return lb.ThermalModel(
        tree, fields=["h", "s"], goldstones={"h": 3}, scalar_loops="none", resummation="none", scale=100
    )


class DarkHiggs(generic_potential):
    """A dark U(1) for CosmoTransitions, with thermal masses in all modes."""

    def init(self, g, lam):
        self.Ndim, self.g, self.lam, self.renormScaleSq, self.Tmax = 1, g, lam, 1e4, 400

    def V0(self, X):
        return self.lam * (np.asanyarray(X)[..., 0] ** 2 - 1e4) ** 2 / 4

    def boson_massSq(self, X, T):
        phi2, g2, lam = np.asanyarray(X)[..., 0] ** 2, self.g**2, self.lam
        light = (lam / 3 + g2 / 4) * T * T - lam * 1e4
        masses = light + 3 * lam * phi2, light + lam * phi2, g2 * phi2, g2 * (phi2 + T * T / 3)
        return np.stack(np.broadcast_arrays(*masses), -1), np.array([1, 1, 2, 1]), np.array([1.5, 1.5, 0.5, 1.5])

    def approxZeroTMin(self):
        return [np.array([100.0])]


class Sextic(generic_potential):
    """The Standard Model with phi^6, for CosmoTransitions, with no resummation and no counterterms."""

    def init(self, cutoff):
        self.Ndim, self.cutoff2, self.renormScaleSq, self.Tmax = 1, cutoff**2, 105.0**2, 300

    def V0(self, X):
        excess = np.asanyarray(X)[..., 0] ** 2 - 246.0**2
        return 0.13 * excess**2 / 4 + excess**3 / (8 * self.cutoff2)

    def boson_massSq(self, X, T):
        h2 = np.asanyarray(X)[..., 0] ** 2
        goldstone = 0.13 * (h2 - 246.0**2) + 0.75 * (h2 - 246.0**2) ** 2 / self.cutoff2
        higgs = goldstone + 0.26 * h2 + 3 * h2 * (h2 - 246.0**2) / self.cutoff2
        return (
            np.stack([higgs, goldstone, 0.107 * h2, 0.137 * h2], -1),
            np.array([1, 3, 6, 3]),
            np.array([1.5, 1.5, 5 / 6, 5 / 6]),
        )

    def fermion_massSq(self, X):
        return 0.49 * np.asanyarray(X)[..., :1] ** 2, np.array([12])

    def approxZeroTMin(self):
        return [np.array([246.0])]


class HeavyScalars(generic_potential):
    """The Higgs field with three scalars that get their mass from it, for CosmoTransitions."""

    def init(self, mass, coupling):
        self.Ndim, self.mass, self.coupling, self.renormScaleSq, self.Tmax = 1, mass, coupling, 246.0**2, 350

    def V0(self, X):
        return 0.13 * (np.asanyarray(X)[..., 0] ** 2 - 246.0**2) ** 2 / 4

    def boson_massSq(self, X, T):
        h2, shared = np.asanyarray(X)[..., 0] ** 2, self.coupling / 8
        own = 0.13 * (3 * h2 - 246.0**2) + (0.065 + shared) * T * T
        others = self.mass**2 + self.coupling * h2 / 2 + (0.1 + shared) * T * T
        return np.stack(np.broadcast_arrays(own, others), -1), np.array([1, 3]), 1.5

    def approxZeroTMin(self):
        return [np.array([246.0])]
