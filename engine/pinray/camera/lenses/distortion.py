"""Polynomial distortion of a plane: the disc in which it is one to one, and its inverse there."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from pinray.arguments import Floats
from pinray.camera.lenses.model import Plane

STEEPEST = 1e4  # This is the tangent of 89.994°, the widest angle that a distorted planar lens sees.

_AZIMUTHS = np.linspace(0, 2 * math.pi, 180, endpoint=False)
_SCANNED_RADII = 1024
_GUESSES = 4096
_FLATTEST = 1e-4  # Where the map stretches less than this, its inverse is lost to rounding, so it is not valid.
_MAX_STEPS = 60


@dataclass(frozen=True)
class Distortion:
    """(x, y) · N(r²) / D(r²), plus OpenCV's tangential and thin prism terms, for radii up to `reach`.

    The polynomials N and D start with an implied 1.
    """

    reach: float
    numerator: tuple[float, ...] = ()
    denominator: tuple[float, ...] = ()
    tangential: tuple[float, float] = (0.0, 0.0)
    prism: tuple[float, float, float, float] = (0.0, 0.0, 0.0, 0.0)

    def apply(self, x: Floats, y: Floats) -> Plane:
        """Distort points. Those outside the valid disc become NaN."""
        return self._distort(np.where(x * x + y * y <= self.valid_radius**2, x, np.nan), y)

    def invert(self, a: Floats, b: Floats, tolerance: float) -> Plane:
        """Undistort by Newton's method: return the point of the valid disc that maps to (a, b), or NaN."""
        distorted = np.sqrt(a * a + b * b)
        scale = self._first_guess(distorted)
        x, y = a * scale, b * scale
        found_x, found_y = np.full_like(a, np.nan), np.full_like(a, np.nan)
        rows = np.arange(len(a))
        allowed = np.maximum(tolerance, 4e-15 * distorted) ** 2
        strikes = np.zeros(len(a), np.int8)
        for step in range(_MAX_STEPS):
            miss_a, miss_b = self._distort(x, y)
            miss_a -= a
            miss_b -= b
            miss = miss_a * miss_a + miss_b * miss_b
            done = miss <= allowed
            going = (miss > allowed) & (strikes < 4)
            # Dropping the finished points costs about as much as a step, so it waits until half of them are done.
            if 2 * np.count_nonzero(going) <= len(going) or step == _MAX_STEPS - 1:
                found_x[rows[done]], found_y[rows[done]] = x[done], y[done]
                if not going.any():
                    break
                rows, a, b, x, y = rows[going], a[going], b[going], x[going], y[going]
                miss_a, miss_b, allowed, strikes = miss_a[going], miss_b[going], allowed[going], strikes[going]
            x, y = self._newton_step(x, y, miss_a, miss_b, strikes)
        return found_x, found_y

    @cached_property
    def valid_radius(self) -> float:
        """The radius of the largest disc in which the Jacobian is positive definite.

        Such a map is one to one on a convex region, so no point from outside the field folds back into the image.
        """
        low, high = 0.0, min(self.reach, self._radial_limit())
        for count in _SCANNED_RADII, 32, 32, 32, 32:
            radii = np.tan(np.linspace(math.atan(low), math.atan(high), count))
            valid = self._stretches(radii[1:])
            if valid.all():
                return high
            first = int(np.argmin(valid))
            low, high = float(radii[first]), float(radii[first + 1])
        return low

    def _radial_limit(self) -> float:
        """Return a radius just short of the radial part's first pole or turning point, which a scan could miss."""
        top, bottom = np.poly1d([*self.numerator[::-1], 1.0]), np.poly1d([*self.denominator[::-1], 1.0])
        slope = top * bottom + np.poly1d([2.0, 0.0]) * (top.deriv() * bottom - top * bottom.deriv())
        roots = np.concatenate([_positive_roots(slope.coeffs), _positive_roots(bottom.coeffs)])
        return math.sqrt(roots.min()) * (1 - 1e-6) if len(roots) else math.inf

    def _stretches(self, radii: Floats) -> NDArray[np.bool_]:
        azimuths = _AZIMUTHS if any(self.tangential + self.prism) else _AZIMUTHS[:1]
        xx, xy, yx, yy = self._jacobian(np.outer(radii, np.cos(azimuths)), np.outer(radii, np.sin(azimuths)))
        least = (xx + yy) / 2 - np.sqrt((xx - yy) ** 2 + (xy + yx) ** 2) / 2
        return np.asarray((least > _FLATTEST).all(1))

    @cached_property
    def _radial_table(self) -> tuple[Floats, Floats, float]:
        """Distorted radii, the scales that undo them, and the largest radius that any valid point maps to."""
        radii = np.tan(np.linspace(0, math.atan(self.valid_radius), _GUESSES))
        gain, _ = self._gain(radii * radii, with_slope=False)
        rim = self._distort(radii[-1] * np.cos(_AZIMUTHS), radii[-1] * np.sin(_AZIMUTHS))
        return radii * gain, 1 / gain, float(np.hypot(*rim).max()) * 1.001

    def _first_guess(self, distorted: Floats) -> Floats:
        radii, scales, farthest = self._radial_table
        scale = np.minimum(np.interp(distorted, radii, scales), 0.99999 * self.valid_radius / distorted)
        scale[distorted > farthest] = np.nan
        return np.asarray(scale)

    def _newton_step(self, x: Floats, y: Floats, miss_a: Floats, miss_b: Floats, strikes: NDArray[np.int8]) -> Plane:
        """Take one step that stays in the valid disc. A step that would leave it from the rim adds to `strikes`."""
        xx, xy, yx, yy = self._jacobian(x, y)
        inverse = 1 / (xx * yy - xy * yx)
        next_x, next_y = x - (yy * miss_a - xy * miss_b) * inverse, y - (xx * miss_b - yx * miss_a) * inverse
        left = np.flatnonzero(next_x * next_x + next_y * next_y > self.valid_radius**2)
        if len(left):
            # Keep the step's turn about the centre, but go only most of the way to the rim.
            gap = self.valid_radius - np.hypot(x[left], y[left])
            radius = np.hypot(next_x[left], next_y[left])
            pull = (self.valid_radius - 0.25 * gap) / radius
            next_x[left] *= pull
            next_y[left] *= pull
            strikes[left] += radius - self.valid_radius > 100 * gap
        return next_x, next_y

    def _gain(self, r2: Floats, with_slope: bool) -> tuple[Floats, Floats]:
        """Return N / D, and its derivative by r² if `with_slope` is set."""
        gain = _polynomial((1.0, *self.numerator), r2)
        slope = _polynomial(_derivative(self.numerator), r2) if with_slope else gain
        if any(self.denominator):
            bottom = _polynomial((1.0, *self.denominator), r2)
            gain = gain / bottom
            if with_slope:
                slope = (slope - gain * _polynomial(_derivative(self.denominator), r2)) / bottom
        return gain, slope

    def _distort(self, x: Floats, y: Floats) -> Plane:
        r2 = x * x + y * y
        gain, _ = self._gain(r2, with_slope=False)
        if not any(self.tangential + self.prism):
            return x * gain, y * gain
        (p1, p2), (s1, s2, s3, s4) = self.tangential, self.prism
        gain += 2 * p2 * x + 2 * p1 * y
        if s2 or s4:
            return x * gain + (p2 + s1 + s2 * r2) * r2, y * gain + (p1 + s3 + s4 * r2) * r2
        return x * gain + (p2 + s1) * r2, y * gain + (p1 + s3) * r2

    def _jacobian(self, x: Floats, y: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        """Return ∂a/∂x, ∂a/∂y, ∂b/∂x and ∂b/∂y."""
        r2 = x * x + y * y
        gain, slope = self._gain(r2, with_slope=True)
        (p1, p2), (s1, s2, s3, s4) = self.tangential, self.prism
        p2_x, p1_y, p1_x, p2_y = 2 * p2 * x, 2 * p1 * y, 2 * p1 * x, 2 * p2 * y
        gain += p2_x + p1_y
        slope *= 2
        a_by_r, b_by_r = x * slope + 2 * (p2 + s1), y * slope + 2 * (p1 + s3)
        if s2 or s4:
            a_by_r += 4 * s2 * r2
            b_by_r += 4 * s4 * r2
        return gain + x * a_by_r + p2_x, y * a_by_r + p1_x, x * b_by_r + p2_y, gain + y * b_by_r + p1_y


def _polynomial(coefficients: tuple[float, ...], x: Floats) -> Floats:
    """Evaluate a polynomial by Horner's rule. The coefficients start with the constant term."""
    degree = max((power for power, coefficient in enumerate(coefficients) if coefficient), default=0)
    if degree == 0:
        return np.full_like(x, coefficients[0] if coefficients else 0.0)
    total = x * coefficients[degree]
    for coefficient in coefficients[degree - 1 : 0 : -1]:
        total += coefficient
        total *= x
    total += coefficients[0]
    return total


def _derivative(coefficients: tuple[float, ...]) -> tuple[float, ...]:
    return tuple(power * coefficient for power, coefficient in enumerate(coefficients, 1))


def _positive_roots(highest_first: Floats) -> Floats:
    # The polynomial is solved for 1 / r², so that its leading coefficient is 1 however small the high-order terms are.
    roots = np.roots(highest_first[::-1])
    return np.asarray(1 / roots.real[(roots.imag == 0) & (roots.real > 1e-100)])
