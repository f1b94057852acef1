"""A day at a walk-in clinic, in SimPy. It answers one JSON line with another."""

import json
import random
import sys

import simpy

OPEN_MINUTES = 480
MINUTES_BETWEEN_ARRIVALS = 5
MEAN_MINUTES = {"clerks": 4, "nurses": 9, "doctors": 16}
DAILY_WAGES = {"clerks": 150, "nurses": 300, "doctors": 800}
COST_OF_A_MINUTE_WAITED = 0.5


def simulate_day(staff, seed):
    rng, clinic, waits = random.Random(seed), simpy.Environment(), []
    desks = {role: simpy.Resource(clinic, staff[role]) for role in MEAN_MINUTES}

    def visit(needs):
        waited = 0
        for role, minutes in needs.items():
            joined = clinic.now
            with desks[role].request() as turn:
                yield turn
                waited += clinic.now - joined
                yield clinic.timeout(minutes)
        waits.append(waited)

    def arrivals():
        while clinic.now < OPEN_MINUTES:
            # Drawn on arrival, so that one seed gives every staffing the same patients.
            needs = {role: rng.gammavariate(4, mean / 4) for role, mean in MEAN_MINUTES.items()}
            clinic.process(visit(needs))
            yield clinic.timeout(rng.expovariate(1 / MINUTES_BETWEEN_ARRIVALS))

    clinic.process(arrivals())
    clinic.run()
    wages = sum(wage * staff[role] for role, wage in DAILY_WAGES.items())
    return {"cost": wages + COST_OF_A_MINUTE_WAITED * sum(waits), "longest_wait": max(waits)}


if __name__ == "__main__":
    for line in sys.stdin:
        question = json.loads(line)
        print(json.dumps(simulate_day(question["x"], question["seed"])), flush=True)
