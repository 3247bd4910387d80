"""Powell's fraction after one regularized step of CONMIN: Figure 1 of Buhler, Benson and Shanno (2021)."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from cutebench.experiment._kinds import Measure, Output, Reading
from cutebench.experiment._reading import Amount, Count
from cutebench.experiment._study import Study
from cutebench.render._chart import Chart, Entry, Panel, Series, linear_axis, log_axis
from cutebench.render._figures import save_chart
from cutebench.render._profile_charts import SINGLE
from cutebench.render._report import Section
from cutebench.render._styles import Style
from cutebench.render._text import Math
from cutebench.sources._load import canonical, load

_POINTS = 241
_THRESHOLD = 0.2


@dataclass(frozen=True, kw_only=True)
class _Step:
    """One iteration on one problem. The steepest-descent step is iteration 0."""

    problem: str
    iteration: Count

    def check(self, study: Study) -> None:
        canonical(self.problem)

    def fractions(self, lambdas: Sequence[float] | np.ndarray) -> np.ndarray:
        from cutebench.solvers._conmin import powell_fractions

        return powell_fractions(load(self.problem), self.iteration, lambdas)


@dataclass(frozen=True, kw_only=True)
class PowellFraction(_Step, Measure):
    """The fraction for one λ."""

    lambda_: Amount = 0.0

    def measure(self, study: Study) -> Reading:
        return Reading(float(self.fractions([self.lambda_])[0]))


@dataclass(frozen=True, kw_only=True)
class PowellCurve(_Step, Output):
    """The fraction against λ, with the threshold above which CONMIN restarts."""

    max_lambda: Amount

    def write(self, study: Study, paths: list[Path], claims: Section) -> None:
        lambdas = self.max_lambda * np.linspace(0, 1, _POINTS) ** 2  # denser where the curve is steep
        fractions = self.fractions(lambdas)
        shown = [*fractions[(fractions > 0) & np.isfinite(fractions)], _THRESHOLD]
        x = linear_axis(Math(r"$\lambda$"), self.max_lambda)
        y = log_axis("Powell fraction", min(shown), max(shown))
        curve, limit = Style("#0072B2"), Style("#000000", dashes=(1.5, 2.5))
        series = [
            Series("line", lambdas, np.clip(fractions, y.low, y.high), curve),
            Series("line", np.array([x.low, x.high]), np.full(2, _THRESHOLD), limit, width=0.7),
        ]
        legend = [Entry("after the regularized step", curve), Entry(f"threshold, {_THRESHOLD}", limit)]
        chart = Chart([[Panel(x, y, series, f"{self.problem}, iteration {self.iteration}")]], SINGLE, legend)
        for path in paths:
            save_chart(chart, pd.DataFrame({"lambda": lambdas, "powell_fraction": fractions}), path)
