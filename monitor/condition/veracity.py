"""How far the verdict of a check can be believed."""

from dataclasses import dataclass
from typing import Self


@dataclass(frozen=True)
class Veracity:
    """A check, by the chance that a unit truly stays fit and the chances of the two errors.

    >>> check = Veracity.from_error_rates(fit=0.9, alpha=0.05, beta=0.1)
    >>> f"{check.of_fit:.6f} {check.of_unfit:.6f} {check.overall:.3f}"
    '0.988439 0.666667 0.945'
    """

    fit: float
    # Fit, and rejected.
    producers_risk: float
    # Unfit, and passed.
    customers_risk: float

    @classmethod
    def from_error_rates(cls, fit: float, alpha: float, beta: float) -> Self:
        """`alpha` is the chance that a fit unit is called unfit, `beta` the reverse."""
        return cls(fit, fit * alpha, (1 - fit) * beta)

    @property
    def passed(self) -> float:
        """The chance of the verdict "fit"."""
        return self.fit - self.producers_risk + self.customers_risk

    @property
    def of_fit(self) -> float | None:
        """The chance that the verdict "fit" is right; None if it is never given."""
        return _share(self.fit - self.producers_risk, self.customers_risk)

    @property
    def of_unfit(self) -> float | None:
        """The chance that the verdict "unfit" is right; None if it is never given."""
        return _share(1 - self.fit - self.customers_risk, self.producers_risk)

    @property
    def overall(self) -> float:
        return 1 - self.producers_risk - self.customers_risk


def _share(right: float, wrong: float) -> float | None:
    # Below this, `right` is what rounding left of zero.
    right = right if right > 1e-15 else 0.0
    return right / (right + wrong) if right + wrong > 0 else None
