"""The samples on which widths are measured, and the measure itself."""

import numpy as np

import skcsband

VALUES = {
    "Beta(6, 3)": lambda rng, n: rng.beta(6, 3, n),
    "normal": lambda rng, n: rng.normal(size=n),
    "lognormal": lambda rng, n: rng.lognormal(size=n),
    "lognormal * 1e8": lambda rng, n: rng.lognormal(size=n) * 1e8,
    "lognormal * 1e-6": lambda rng, n: rng.lognormal(size=n) * 1e-6,
    "normal(10,000, 0.5)": lambda rng, n: rng.normal(10_000, 0.5, n),
}
WEIGHTS = {
    None: lambda rng, n: None,
    "exponential": lambda rng, n: rng.exponential(size=n),
    "Pareto": lambda rng, n: (1 + rng.pareto(1.5, n)) / 3,
    "0 or 4": lambda rng, n: 4.0 * (rng.random(n) < 0.25),
}
UNIT = {"support": (0, 1)}

#: Values, weights, rows, parameters, and the width that the paper's authors' code gives.
PAPER = [
    ("Beta(6, 3)", None, 10**4, {"oracle": "beta_binomial", **UNIT}, 0.0644),
    ("Beta(6, 3)", None, 10**6, {"oracle": "beta_binomial", **UNIT}, 0.0072),
    ("normal", None, 10**4, {"oracle": "beta_binomial"}, 0.0675),
    ("lognormal", None, 10**4, {"oracle": "beta_binomial"}, 0.0713),
    ("Beta(6, 3)", "exponential", 10**4, {"oracle": "empirical_bernstein", **UNIT}, 0.1032),
    ("Beta(6, 3)", "exponential", 10**4, {"oracle": "ddrm", **UNIT}, 0.0919),
    ("Beta(6, 3)", "Pareto", 10**6, {"oracle": "empirical_bernstein", **UNIT}, 0.1257),
    ("Beta(6, 3)", "Pareto", 10**6, {"oracle": "ddrm", **UNIT}, 0.0517),
]
#: The same for the default, with the authors' best width and then the most that is allowed.
DEFAULT = [
    ("Beta(6, 3)", None, 10**4, UNIT, 0.0644, 0.057),
    ("Beta(6, 3)", None, 10**4, {}, 0.0792, 0.0625),
    ("Beta(6, 3)", None, 10**6, UNIT, 0.0072, 0.0063),
    ("normal", None, 10**4, {}, 0.0675, 0.059),
    ("lognormal", None, 10**4, {}, 0.0713, 0.060),
    ("lognormal * 1e8", None, 10**4, {}, 0.0979, 0.064),
    ("lognormal * 1e-6", None, 10**4, {}, 0.0763, 0.064),
    ("Beta(6, 3)", "exponential", 10**4, UNIT, 0.0919, 0.081),
    ("Beta(6, 3)", "Pareto", 10**6, UNIT, 0.0517, 0.049),
    ("Beta(6, 3)", "0 or 4", 10**4, UNIT, 0.1763, 0.160),
    ("Beta(6, 3)", "0 or 4", 10**4, {"max_weight": 4, **UNIT}, 0.1763, 0.116),
]
#: Two equally likely values, and the most width that is allowed at the lower one.
TIES = [(0, 1, 0.053), (19.99, 49.50, 0.066), (1 / 3, 2 / 3, 0.085)]
#: The values that get hints, and the most width with an earlier sample, and with the size too.
HINTED = ["Beta(6, 3)", "lognormal * 1e8", "normal(10,000, 0.5)"]
HINTED_MOST, SIZED_MOST = 0.0548, 0.052


def draw(values, weights, n):
    rng = np.random.default_rng(4546)
    return VALUES[values](rng, n), WEIGHTS[weights](rng, n)


def probes(x):
    return np.quantile(x, np.linspace(0.001, 0.999, 1000))


def width(x, w=None, **params):
    lower, _, upper = skcsband.cdf_band(x, w, **params).cdf(probes(x))
    return (upper - lower).max()


def tie_width(low, high):
    lower, _, upper = skcsband.cdf_band(np.repeat([low, high], 5000)).cdf(low)
    return upper - lower


def hinted_widths(values):
    """Return the width at 1e4 rows: plain, with 1,000 earlier rows, and with the size known too."""
    x, earlier = draw(values, None, 10**4)[0], VALUES[values](np.random.default_rng(1), 1000)
    sized = skcsband.oracles.Betting(expected_rows=10**4)
    return width(x), width(x, reference=earlier), width(x, reference=earlier, oracle=sized)
