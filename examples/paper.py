"""Solves the network of Geem (2005) with each method, and reruns the paper's tables.

    python examples/paper.py

The network is a synthetic reconstruction; see docs/paper.md.
"""

import geobus

problem = geobus.paper_problem()
for method in ("exact", "hybrid", "paper", "ga"):
    solution = geobus.solve(problem, method=method, seed=0)
    print(f"{method:>6}: {solution.cost:,.0f} with routes {solution.routes}")

print(geobus.reproduce_paper(repeats=5).verdict)
