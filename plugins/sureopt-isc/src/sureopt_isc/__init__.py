"""Industrial Strength COMPASS (Xu, Nelson and Hong), and the solvers that grew from it."""

from sureopt_isc._adaptive.certify import Certify
from sureopt_isc._adaptive.explore import Explore
from sureopt_isc._adaptive.linearize import Linearize
from sureopt_isc._adaptive.moves import Moves
from sureopt_isc._adaptive.race import Race
from sureopt_isc._compass.phase import Compass, Hyperbox
from sureopt_isc._nga.phase import NGA
from sureopt_isc._solvers import ISC, AdaptiveISC, ConstrainedSearch, Multistart

__all__ = [
    "ISC",
    "NGA",
    "AdaptiveISC",
    "Certify",
    "Compass",
    "ConstrainedSearch",
    "Explore",
    "Hyperbox",
    "Linearize",
    "Moves",
    "Multistart",
    "Race",
]
