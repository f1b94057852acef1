import sureopt as so
from sureopt_testbed._discrete_inventory import discrete_inventory
from sureopt_testbed._flow_line import flow_line
from sureopt_testbed._inventory import inventory
from sureopt_testbed._staffing import staffing
from sureopt_testbed._substitution import substitution
from sureopt_testbed._surfaces import high_dimensional, multimodal, singular


@so.hookimpl
def sureopt_problems() -> so.Factories:
    return {
        "discrete-inventory": discrete_inventory,
        "flow-line": flow_line,
        "high-dimensional": high_dimensional,
        "inventory": inventory,
        "multimodal": multimodal,
        "singular": singular,
        "staffing": staffing,
        "substitution": substitution,
    }
