"""Who gets which free station."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Claim:
    """A campaign, begun or not."""

    campaign_id: int
    rank: tuple[int, float]  # its priority, and its place among those of that priority
    can_use: Sequence[str]
    wants: int  # in all
    holds: Sequence[str] = ()
    names_them: bool = False


def in_order(rank: tuple[int, float]) -> tuple[int, float]:
    return -rank[0], rank[1]


def lend(claims: Sequence[Claim], free: Mapping[str, int | None], cabinets: Mapping[str, str]) -> dict[int, list[str]]:
    """The stations that each campaign gains. `free` gives each with the campaign that gave it up, if one did.

    Mounting a specimen vents its whole cabinet. So a campaign shares another's cabinet only by a person's choice:
    it names the station, or the station was given up for it.
    """
    left, gains = dict(free), dict[int, list[str]]()
    behind: dict[str, set[int]] = {door: set() for door in cabinets.values()}
    for claim in claims:
        for door in filter(None, map(cabinets.get, claim.holds)):
            behind[door].add(claim.campaign_id)
    named = {name for claim in claims if claim.names_them for name in claim.can_use}
    for claim in sorted(claims, key=lambda claim: in_order(claim.rank)):
        ours, room = claim.campaign_id, claim.wants - len(claim.holds)
        for name in sorted(claim.can_use, key=named.__contains__) if room > 0 and left else ():
            users = behind.get(cabinets.get(name, ""), set())
            is_offered = name in left and left[name] != ours
            if room and is_offered and (claim.names_them or left[name] or users <= {ours}):
                gains.setdefault(ours, []).append(name)
                users.add(ours)
                room -= 1
                del left[name]
    return gains
