"""An agent leaves at most one task and takes at most one, so a region's changes form a path or a ring."""

from matchstream.schemas import Change


def in_chain_order(changes: list[Change]) -> list[Change]:
    """One region's changes, so that each link's new agent is the next link's previous one."""
    taken = {change.agent for change in changes} - {None}
    link = next((change for change in changes if change.previous not in taken), changes[0])
    left_by = {change.previous: change for change in changes if change is not link}
    links = [link]
    while link.agent is not None and link.agent in left_by:
        link = left_by.pop(link.agent)
        links.append(link)
    return links
