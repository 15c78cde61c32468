"""The household by endogenous grid points, in Python with Numba.

    bellmark race household.toml --with 'python=python3 household.py'
"""
import json
import sys
import time

import numpy as np
from numba import njit

INCOMES = 7  # the points of z
TOP = 100.0  # of the grid of assets
TOLERANCE = 1e-8  # on the change in consumption
MOST_SWEEPS = 20_000


def rouwenhorst(rho, sigma, n):
    stay = (1 + rho) / 2
    P = np.ones((1, 1))
    for _ in range(n - 1):
        P = (stay * (np.pad(P, (0, 1)) + np.pad(P, (1, 0)))
             + (1 - stay) * (np.pad(P, ((0, 1), (1, 0))) + np.pad(P, ((1, 0), (0, 1)))))
        P[1:-1] /= 2
    return np.linspace(-1, 1, n) * sigma * np.sqrt((n - 1) / (1 - rho**2)), P


@njit
def consume(cash, chosen_at, assets):
    """Consumption at rising levels of cash, given the cash at which each level of assets is chosen."""
    c = np.empty_like(cash)
    for z in range(cash.shape[0]):
        j = 0
        for i in range(cash.shape[1]):
            while j < len(assets) - 2 and chosen_at[z, j + 1] < cash[z, i]:
                j += 1
            share = (cash[z, i] - chosen_at[z, j]) / (chosen_at[z, j + 1] - chosen_at[z, j])
            c[z, i] = cash[z, i] - max(assets[j] + share * (assets[j + 1] - assets[j]), assets[0])
    return c


def solve(nodes, points, beta, gamma, r, rho, sigma, limit):
    z, P = rouwenhorst(rho, sigma, INCOMES)
    # The nodes crowd toward the limit, where the policy bends.
    assets = np.expm1(np.expm1(np.linspace(0, np.log1p(np.log1p(TOP + limit)), nodes))) - limit
    cash = (1 + r) * assets + np.exp(z)[:, None]
    c = 0.1 * (cash + limit)
    for _ in range(MOST_SWEEPS):
        chosen_at = (beta * (1 + r) * P @ c**-gamma) ** (-1 / gamma) + assets  # the Euler equation
        c, before = consume(cash, chosen_at, assets), c
        if np.abs(c - before).max() < TOLERANCE:
            break
    else:
        raise ArithmeticError("consumption does not converge")
    rows = [np.abs(z - level).argmin() for level in points["z"]]
    wealth = (1 + r) * np.array(points["a"]) + np.exp(points["z"])
    return [m - np.interp(m, chosen_at[row], assets) for m, row in zip(wealth, rows)]


def answer(request):
    if request["model"] != "household":
        return {"skip": "it solves only the household"}
    start = time.perf_counter()
    try:
        c = solve(request["nodes"], request["points"], **{k: float(v) for k, v in request["parameters"].items()})
    except ArithmeticError as error:
        return {"error": str(error)}
    return {"seconds": time.perf_counter() - start, "columns": {"c": c}}


for line in sys.stdin:
    print(json.dumps(answer(json.loads(line))), flush=True)
