"""Several vehicles that carry one load."""

from dataclasses import dataclass

from qukf_ros._parameters.spec import setting

# fmt: off

@dataclass(frozen=True)
class TeamSettings:
    """``team.*``"""

    file: str = setting("", "", "The path of a team file, or the name of one that comes with the package.")
    namespace: str = setting(
        "", "", "For a vehicle in a team, the full namespace of the team's team_node, such as /. If empty, the vehicle "
        "is guided alone.")
    clearance: float = setting(0.8, "m", "How far the load is lifted off the floor.", 0.2, 5)
    spacing: float = setting(
        0.0, "m", "The smallest distance between two vehicles' places in the formation. The cables lean outward if "
        "that is needed to keep it, and may then pull the vehicles 0.2 m closer at lift-off. 0 means three times the "
        "longest arm plus 0.4 m.", 0, 50)
    deadband: float = setting(
        0.012, "", "The smallest force of a hand that is followed, as a fraction of the total weight of the vehicles "
        "and the load.", 0.002, 0.2, live=True)
    damping: float = setting(
        0.6, "1/s", "The horizontal damping that the rotors add under a hand, divided by the vehicles' mass.", 0.3, 2,
        live=True)
    max_speed: float = setting(1.2, "m/s", "Beyond this speed the team resists the hand.", 0.05, 3, live=True)
    max_travel: float = setting(
        5.0, "m", "How far one unbroken pull may move the team. The team then stops, because the pull may be a wind. "
        "Up and down, the limit is a fifth of this.", 0.5, 1e4, live=True)
