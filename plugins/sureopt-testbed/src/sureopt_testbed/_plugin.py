import sureopt as so
from sureopt_testbed._flow_line import flow_line
from sureopt_testbed._inventory import inventory
from sureopt_testbed._substitution import substitution
from sureopt_testbed._surfaces import high_dimensional, multimodal, singular


@so.hookimpl
def sureopt_problems() -> so.Factories:
    return {
        "flow-line": flow_line,
        "high-dimensional": high_dimensional,
        "inventory": inventory,
        "multimodal": multimodal,
        "singular": singular,
        "substitution": substitution,
    }
