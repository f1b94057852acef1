"""Industrial Strength COMPASS (Xu, Nelson and Hong), for problems with integer variables."""

from sureopt_isc._compass import Compass
from sureopt_isc._isc import ISC
from sureopt_isc._nga import NGA

__all__ = ["ISC", "NGA", "Compass"]
