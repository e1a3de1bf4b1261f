"""The shortest tour through some cities, by branch and bound.

Assigning each city a successor gives a lower bound. If that assignment falls into several loops, some arc of
the shortest loop must go.
"""

import math

import numpy as np

from matchstream.solver import Solver


def loops(successor):
    unseen = set(range(len(successor)))
    while unseen:
        loop = [min(unseen)]
        while successor[loop[-1]] != loop[0]:
            loop.append(successor[loop[-1]])
        unseen -= set(loop)
        yield loop


def shortest_tour(costs):
    """The length of the shortest tour, and the number of nodes searched."""
    cities = np.arange(len(costs))
    origins, targets = np.nonzero(cities[:, None] != cities)
    solver, best, nodes = Solver(), math.inf, 0
    solver.add_agents(cities)
    solver.add_tasks(cities)
    solver.set_arcs(origins, targets, costs[origins, targets])

    def search():
        nonlocal best, nodes
        nodes += 1
        solver.solve()
        if solver.unassigned or solver.total_cost >= best:
            return
        successor = solver.pairs()[1].tolist()
        loop = min(loops(successor), key=len)
        if len(loop) == len(cities):
            best = solver.total_cost
            return
        for city in loop:
            with solver.trial():
                solver.set_arcs(city, successor[city], math.inf)
                search()
            # The later branches keep this arc, so that no tour is searched twice.
            solver.set_arcs(city, cities[cities != successor[city]], math.inf)

    search()
    return best, nodes
