"""The first points of a search, spread over the region."""

import numpy as np

from sureopt_surrogate._arrays import Floats
from sureopt_surrogate._model.domain import Domain

_POOL = 6  # Random points for each that is chosen.
_TRIES = 3  # The loneliest of more would drive the design into the corners.


def spread_out(domain: Domain, count: int, rng: np.random.Generator, central: bool) -> Floats:
    """Feasible rows that avoid each other, and take each option of a Choice in turn.

    With `central`, the first lies in the middle of the region.
    """
    pool = domain.rows(domain.moves.scatter(_POOL * count) or [domain.space.feasible_point])
    anchor = pool[0]
    places = domain.places(pool)
    if central and len(places[0]):
        middle = domain.moved(anchor, (places.mean(axis=0) - places[0])[None])
        pool = np.vstack([domain.repaired(middle, anchor), pool])
        places = domain.places(pool)
    chosen, loneliness = [0], np.full(len(pool), np.inf)
    for _ in range(count - 1):
        loneliness = np.minimum(loneliness, ((places - places[chosen[-1]]) ** 2).sum(axis=1))
        tried = rng.integers(len(pool), size=_TRIES)
        chosen.append(int(tried[loneliness[tried].argmax()]))
    rows, in_turn = pool[chosen], pool[chosen]
    for column in np.flatnonzero(domain.choices):
        options = int(domain.space.upper[column]) + 1
        in_turn[:, column] = rng.permutation(np.resize(rng.permutation(options), count))
    fits = domain.fits(in_turn)
    return np.where(fits[:, None], in_turn, rows)
