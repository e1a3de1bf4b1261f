from matchstream.schemas import Cause, Change, Diff, Region, Route, Stats, Stop


def change(task, agent, previous=None, state=None, cost=1.0, region=0):
    state = state or ("tentative" if agent else "unassigned")
    return Change(task, agent, previous, cost if agent else None, state, region)


def diff(seq, *changes, market="nyc", causes=(), **fields):
    regions = []
    for number in dict.fromkeys(each.region for each in changes):
        members = [each for each in changes if each.region == number]
        tasks = [each.task for each in members]
        agents = sorted({end for each in members for end in (each.agent, each.previous) if end})
        cause = Cause([a for a in agents if a in causes], [t for t in tasks if t in causes])
        regions.append(Region(number, agents, tasks, cause))
    return Diff(
        market=market,
        seq=seq,
        ts=1766188800000,
        changes=list(changes),
        regions=regions,
        total_cost=float(seq),
        assigned=sum(each.agent is not None for each in changes),
        unassigned=0,
        stats=Stats(0, 0, 0, 0, 0, 0),
        **fields,
    )


def pairs(plan):
    return {task: assignment.agent for task, assignment in plan.items()}


def route(agent, *tasks):
    """Each task is picked up in turn, and then each is dropped off."""
    return Route(agent, [Stop(task, kind, 1766188860000) for kind in ("pickup", "dropoff") for task in tasks])
