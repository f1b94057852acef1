import sureopt as so


def cost(x, rng):
    """The mean daily cost of ordering up to S whenever stock falls to s."""
    stock, total = x["S"], 0
    for demand in rng.poisson(25, size=100):
        if stock <= x["s"]:
            total, stock = total + 32 + 3 * (x["S"] - stock), x["S"]
        stock -= demand
        total += max(stock, 0) + 5 * max(-stock, 0)
    return total / 100


problem = so.Problem(
    cost,
    {"s": so.Integer(10, 80), "S": so.Integer(10, 100)},
    constraints=["S - s >= 15"],
)
