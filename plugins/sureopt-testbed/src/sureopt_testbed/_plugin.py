import sureopt as so
from sureopt_testbed._ambulance import ambulance
from sureopt_testbed._call_center import call_center
from sureopt_testbed._discrete_inventory import discrete_inventory
from sureopt_testbed._flow_line import flow_line
from sureopt_testbed._inventory import inventory
from sureopt_testbed._newsvendor import newsvendor
from sureopt_testbed._parameter_estimation import parameter_estimation
from sureopt_testbed._random_lattice import random_lattice
from sureopt_testbed._rosenbrock import rosenbrock
from sureopt_testbed._service_line import service_line
from sureopt_testbed._staffing import staffing
from sureopt_testbed._substitution import substitution
from sureopt_testbed._surfaces import high_dimensional, multimodal, singular

SUREOPT_API = 1


@so.hookimpl
def sureopt_problems() -> so.Factories:
    return {
        "ambulance": ambulance,
        "call-center": call_center,
        "discrete-inventory": discrete_inventory,
        "flow-line": flow_line,
        "high-dimensional": high_dimensional,
        "inventory": inventory,
        "multimodal": multimodal,
        "newsvendor": newsvendor,
        "parameter-estimation": parameter_estimation,
        "random-lattice": random_lattice,
        "rosenbrock": rosenbrock,
        "service-line": service_line,
        "singular": singular,
        "staffing": staffing,
        "substitution": substitution,
    }
