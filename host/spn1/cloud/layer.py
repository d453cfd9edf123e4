"""Light through a uniform cloud: discrete ordinates with four streams and delta-M scaling.

Two streams (delta-Eddington) let 6% too much through a cloud of depth 5 under a low sun.
"""

from dataclasses import dataclass

import numpy as np
from numpy.polynomial.legendre import legvander

from spn1.table import Array

_COSINES = 0.5 + np.array([-0.5, 0.5]) / np.sqrt(3)  # double Gauss, each with weight one half
_ORDERS = np.arange(4)
_LEGENDRE = legvander(_COSINES, 3)


@dataclass(frozen=True)
class Layer:
    """Shares of the light that falls on it. What is transmitted includes the unscattered beam."""

    beam_transmitted: Array
    beam_reflected: Array
    diffuse_transmitted: Array
    diffuse_reflected: Array


def cloud_layer(depth: Array, albedo: Array, asymmetry: Array, mu: Array) -> Layer:
    """`albedo` and `asymmetry` are by wavelength, `mu` by row, and `depth` by both."""
    peak = asymmetry**4  # the forward peak counts as not scattered at all
    depth = depth * (1 - albedo * peak)
    albedo = np.minimum(albedo * (1 - peak) / (1 - albedo * peak), 1 - 1e-9)
    moments = (asymmetry[:, None] ** _ORDERS - peak[:, None]) / (1 - peak[:, None])
    phase = (albedo[:, None] * (2 * _ORDERS + 1) * moments)[:, None, :] * _LEGENDRE
    # The sum of the downward and upward streams sees the even orders, their difference the odd.
    even, odd = (phase * (parity == _ORDERS % 2) / (2 * _COSINES[:, None]) for parity in (0, 1))
    of_sum, of_difference = (np.diag(1 / _COSINES) - part @ _LEGENDRE.T for part in (even, odd))
    both = of_difference @ of_sum
    reflect, transmit = _diffuse_response(both, of_difference, depth)

    # The particular solution for the beam, less what it would bring in across the two faces.
    cosine, sun = mu[:, None, None, None], legvander(mu, 3)[:, None, :, None]
    even_source, odd_source = even @ sun / cosine, odd @ sun / cosine
    total = _inverse(cosine**2 * both - np.eye(2)) @ (
        cosine * (cosine * of_difference @ even_source + odd_source)
    )
    difference = cosine * (of_sum @ total - even_source)
    down, up = (total + difference) / 2, (total - difference) / 2
    beam = np.exp(-depth[..., None, None] / cosine)
    reflected = up - reflect @ down - transmit @ up * beam
    scattered = down * beam - transmit @ down - reflect @ up * beam
    return Layer(beam[..., 0, 0] + _flux(scattered), *map(_flux, (reflected, transmit, reflect)))


def _diffuse_response(both: Array, of_difference: Array, depth: Array) -> tuple[Array, Array]:
    """The layer's reflection and transmission matrices, from its two decaying modes."""
    squares, sums = np.linalg.eig(both)
    rates = np.sqrt(squares)[:, None, :]
    differences = _inverse(of_difference) @ sums * rates
    along, against = sums + differences, sums - differences
    decay = np.exp(-rates * depth[..., None, None])
    plus = (against + along * decay) @ _inverse(along + against * decay)
    minus = (against - along * decay) @ _inverse(along - against * decay)
    return (plus + minus) / 2, (plus - minus) / 2


def _inverse(matrices: Array) -> Array:
    a, b, c, d = (matrices[..., i, j] for i in (0, 1) for j in (0, 1))
    inverse: Array = np.stack([d, -b, -c, a], axis=-1) / (a * d - b * c)[..., None]
    return inverse.reshape(matrices.shape)


def _flux(streams: Array) -> Array:
    flux: Array = np.maximum(streams.sum(axis=-1) @ _COSINES, 0)
    return flux
