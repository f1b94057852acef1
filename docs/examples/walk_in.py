"""A day at a walk-in clinic: patients see a clerk, a nurse and a doctor, and some need a scan."""

import numpy as np
import simpy

import sureopt as so

WAGES = {"clerks": 160, "nurses": 280, "doctors": 720, "scanners": 400}
MINUTES = {"clerks": 5, "nurses": 12, "doctors": 15, "scanners": 20}
OPEN, ARRIVALS_AN_HOUR, SCANNED = 8 * 60, 16, 0.3


def day(x, rng):
    clinic = simpy.Environment()
    staff = {role: simpy.Resource(clinic, x[role]) for role in WAGES}
    waits = []

    def patient(arrives, needs):
        yield clinic.timeout(arrives)
        for role, minutes in needs.items():
            with staff[role].request() as turn:
                yield turn
                yield clinic.timeout(minutes)
        waits.append(clinic.now - arrives - sum(needs.values()))

    for arrives in rng.uniform(0, OPEN, rng.poisson(ARRIVALS_AN_HOUR * OPEN / 60)):
        needs = {role: rng.gamma(2, mean / 2) for role, mean in MINUTES.items()}
        if rng.random() > SCANNED:
            del needs["scanners"]
        clinic.process(patient(arrives, needs))
    clinic.run()
    return {"cost": sum(WAGES[role] * x[role] for role in WAGES), "wait": np.mean(waits)}


limit = so.StochasticConstraint("wait", at_most=15, tolerance=1, improves_with=list(WAGES))
variables = dict.fromkeys(WAGES, so.Integer(1, 12))
problem = so.Problem(day, variables, [limit], objective="cost", tolerance=20, name="walk-in")
