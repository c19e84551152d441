"""Isotropic materials, in SI units."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Material:
    young: float
    poisson: float
    density: float

    @property
    def shear(self) -> float:
        return self.young / (2 * (1 + self.poisson))

    @property
    def lame(self) -> float:
        return 2 * self.shear * self.poisson / (1 - 2 * self.poisson)

    @property
    def plane_stress_lame(self) -> float:
        return 2 * self.shear * self.poisson / (1 - self.poisson)


STEEL = Material(210e9, 0.3, 7850)
BRONZE = Material(105e9, 0.34, 8600)
CONCRETE = Material(33e9, 0.2, 2400)
RUBBER = Material(4e6, 0.49, 1100)
