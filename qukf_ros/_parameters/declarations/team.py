"""Several vehicles that carry one load."""

from dataclasses import dataclass

from qukf_ros._parameters.spec import setting

# fmt: off

@dataclass(frozen=True)
class TeamSettings:
    """``team.*``"""

    file: str = setting("", "", "The team file, or the name of a shipped one.")
    namespace: str = setting(
        "", "", "For a vehicle of a team, the full namespace of its team_node, such as /. Empty: it is guided alone.")
    clearance: float = setting(0.8, "m", "How far the load is lifted off the floor.", 0.2, 5)
    spacing: float = setting(
        0.0, "m", "The least distance between two vehicles' centres. Cables lean outward if they have to. 0: three "
        "times the longest arm, and 0.4 m more.", 0, 50)
    deadband: float = setting(
        0.012, "", "The least force of a hand that is followed, as a share of the weight of vehicles and load.", 0.002,
        0.2, live=True)
    damping: float = setting(
        0.6, "1/s", "The sideways drag that the rotors add under a hand, over the vehicles' mass.", 0.3, 2, live=True)
    max_speed: float = setting(1.2, "m/s", "Beyond this speed the team resists the hand.", 0.05, 3, live=True)
    max_travel: float = setting(
        5.0, "m", "How far one unbroken pull may carry the team. Then it stops, since that may be a wind.", 0.5, 1e4,
        live=True)
