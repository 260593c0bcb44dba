"""Random histories of touches, loads and winds, flown in closed loop, and the promises that they break.

Forces are shares of the weight. A history is a vehicle, the rate of its rotor values, a seed, and some episodes.
"""

import contextlib
import dataclasses
import math
from typing import NamedTuple

import numpy as np
from hypothesis import strategies as st

from qukf_ros._autopilot.guidance import Phase
from qukf_ros._core.samples import Rotors
from qukf_ros._estimation.contact.history import SCALE_ERROR
from qukf_ros._simulation.loop import Loop
from qukf_ros._simulation.scenario import Grip

from support import norm, params, scenario

STEP = 0.05  # s between changes of the force, and between looks
REST = 5.0  # s of hands off after each episode
STAYS, SETTLES = 0.2, 1.5  # m that it may move, from so many s after a release
CARRIED = (1.0, 0.5)  # m sideways and vertically, by a wind or a load while it is guided
UNGUIDED = 0.2  # m by one that came before the enable
RISE = 1.0  # s in which a touch has to be felt, from its start or from a pause
MOST_LOST = 0.3  # s of a touch that may go unfelt after that
MOST_RAISED = 1.3  # of a force's threshold; its estimate wanders so much by itself


class Push(NamedTuple):
    """Goes to each level in turn: its share of the weight, the seconds that it takes, and those that it stays."""

    way: tuple
    levels: tuple


class Twist(NamedTuple):
    torque: float  # over the weight times the reach
    seconds: float


class Lead(NamedTuple):
    way: tuple
    distance: float
    seconds: float
    still: float
    stiffness: float
    turn: float


class Change(NamedTuple):
    """The load or the wind becomes this, or goes if there is one. ``guided`` is false if it is enabled afterwards."""

    is_wind: bool
    size: float
    heading: float
    seconds: float
    guided: bool


class History(NamedTuple):
    vehicle: str
    rotor_rate: int
    seed: int
    episodes: tuple


def _between(low, high):
    return st.integers(0, 20).map(lambda step: round(low + (high - low) * step / 20, 4))


_ways = st.tuples(_between(-math.pi, math.pi), st.sampled_from([0, 0, 0, 0.4, 1.57])).map(
    lambda angles: tuple(
        np.round([*np.cos(angles[1]) * np.array([np.cos(angles[0]), np.sin(angles[0])]), np.sin(angles[1])], 3).tolist()
    )
)
_onsets = st.tuples(_between(0.06, 0.12), _between(0.0, 2.0), _between(0.5, 1.5))
_eases = st.tuples(st.sampled_from([0.02, 0.03, 0.06, 0.0, -0.02, -0.05]), _between(0.0, 3.0), _between(0.5, 4.0))
_pushes = st.builds(lambda way, first, rest: Push(way, (first, *rest)), _ways, _onsets, st.lists(_eases, max_size=3))
_taps = st.builds(
    lambda way, size, count: Push(
        way, ((size, 0.0, 0.35), (0.0, 0.0, 0.65), (-size, 0.0, 0.35), (0.0, 0.0, 0.65)) * count
    ),
    _ways,
    _between(0.04, 0.12),
    st.integers(1, 4),
)
_twists = st.builds(Twist, st.sampled_from([-0.025, -0.015, 0.015, 0.025]), _between(1.0, 3.0))
_leads = st.builds(
    Lead,
    _ways,
    _between(0.3, 1.5),
    _between(3.0, 5.0),
    _between(0.0, 3.0),
    st.sampled_from([50, 300, 1000]),
    st.sampled_from([0.0, 0.0, 0.8]),
)
_loads = st.builds(Change, st.just(False), _between(0.05, 0.2), st.just(0.0), _between(0.0, 4.0), st.booleans())
_winds = st.builds(Change, st.just(True), _between(0.04, 0.08), _between(-3.1, 3.1), _between(0.0, 4.0), st.booleans())


def histories(vehicle, rotor_rate):
    """On an autopilot a constant push is a wind, so there a person leads the vehicle or taps it."""
    touches = (_pushes, _pushes, _taps, _twists, _leads) if vehicle == "beam" else (_leads, _leads, _taps)
    episodes = st.lists(st.one_of(*touches, _loads, _winds), min_size=1, max_size=3).map(tuple)
    # From 100 on Hypothesis also draws the numbers in whatever modules are loaded, and no run would be repeatable.
    return st.builds(History, st.just(vehicle), st.just(rotor_rate), st.integers(0, 99), episodes)


def _thinned(samples, rate, last):
    """The samples with fewer rotor values. ``last`` is a list with the stamp of the last of those."""
    for sample in samples:
        if isinstance(sample, Rotors):
            if sample.t - last[0] < 1.0 / rate - 0.004:
                continue
            last[0] = sample.t
        yield sample


class Beam(contextlib.ExitStack):
    """The simulated beam takes a constant push for a hand, so its user tares a load or a wind."""

    probes = False

    def __init__(self, rotor_rate, seed):
        super().__init__()
        self.p = params(f"plant.seed={seed}", f"plant.flaws.telemetry_rate={rotor_rate * (rotor_rate < 100)}")
        self._loop = Loop(self.p, scenario(1e9, position=(0.0, 0.0, 2.5)))
        self.world, self.pipeline = self._loop.world, self._loop.pipeline
        self.fly(6.0)

    def fly(self, seconds):
        for _ in range(round(seconds * 100)):
            self._loop.step()

    def enable(self, enabled):
        self._loop.admittance.configure(self.p.updated({"admittance.enabled": enabled}))


class Autopilot(contextlib.ExitStack):
    probes = True

    def __init__(self, kind, rotor_rate, seed):
        from rigged import known_flight

        super().__init__()
        flight = self._flight = self.enter_context(known_flight(kind, f"plant.seed={seed}", f"plant.flaws.seed={seed}"))
        last = [-math.inf]
        flight.spoil = lambda samples: list(_thinned(samples, rotor_rate, last))
        self.p, self.world, self.pipeline, self.fly = flight.p, flight.world, flight.pipeline, flight.fly
        flight.take_off(5.0).engage(1.0)

    def enable(self, enabled):
        companion = self._flight.companion
        if enabled:
            self._flight.until(lambda: companion.guidance.phase is Phase.GUIDING or not companion.enable())
        else:
            companion.disable("disabled")


class Trial:
    """Flies episodes, and notes each promise that is broken."""

    def __init__(self, vehicle, seed):
        self.broken = []
        self._vehicle, self._random = vehicle, np.random.default_rng(seed)
        self._weight, self._reach = vehicle.p.airframe.weight, vehicle.p.airframe.reach
        self._load, self._wind, self._gust = 0.0, np.zeros(3), 0.0

    @property
    def _position(self):
        return np.array(self._vehicle.world.plant.state[:3])

    def _fly(self, seconds, hand=lambda _: np.zeros(3), twist=0.0):
        """Rows of the position, the hand's true force, and the contact."""
        vehicle, rows = self._vehicle, []
        for step in range(round(seconds / STEP)):
            # Gusts as the plant's are, of a fifth of the wind and over 2 s. A tare needs a steady wind.
            self._gust += (
                -self._gust * STEP / 2 + 0.2 * math.sqrt(STEP) * self._random.standard_normal() * vehicle.probes
            )
            around = self._weight * (self._wind * (1 + self._gust) - (0, 0, self._load))
            force = around + self._weight * hand(step * STEP)
            vehicle.world.human.extra = (tuple(force), (0.0, 0.0, twist * self._weight * self._reach))
            vehicle.fly(STEP)
            whole = vehicle.world.human.load(vehicle.world.t, vehicle.world.plant.state)[0]
            rows.append((*self._position, norm(whole - around) / self._weight, vehicle.pipeline.latest.contact))
        return np.reshape(rows, (-1, 5))

    def _promise(self, kept, words):
        if not kept:
            self.broken.append(f"{words}, at {self._vehicle.world.t:.0f} s")

    def _limits(self):
        return np.array(self._vehicle.pipeline.output._split._touch.limits)

    def _toward_the_middle(self, way):
        return np.multiply(way, (1, 1, 1 if self._position[2] < 2.2 else -1))

    def run(self, episode):
        if isinstance(episode, Change):
            self._change(episode)
            return
        before = self._quiet_limits()
        if isinstance(episode, Push):
            self._push(episode)
        elif isinstance(episode, Twist):
            felt = self._fly(episode.seconds, twist=episode.torque)[round(RISE / STEP) :, 4]
            self._promise(
                not self._torque_is_clear(episode, before) or np.sum(felt == 0) * STEP <= MOST_LOST,
                "a twist went unfelt",
            )
        else:
            self._lead(episode)
        self._fly(SETTLES)
        rest = self._fly(REST - SETTLES)[:, :3]
        moved = norm(rest - rest[0]).max()
        self._promise(moved <= STAYS or self._wind.any(), f"it moved {moved:.2f} m untouched")
        raised = (self._quiet_limits() / before)[:2].max()
        self._promise(raised <= MOST_RAISED or self._wind.any(), f"a touch raised a threshold {raised:.1f} times")

    def _torque_is_clear(self, twist, limits):
        return abs(twist.torque) * self._weight * self._reach > 1.5 * limits[4]

    def _quiet_limits(self):
        """The thresholds without the filter's own false alarms, which come and go."""
        looks = []
        for _ in range(10):
            self._fly(0.1)
            looks.append(self._limits())
        return np.min(looks, axis=0)

    def _followed(self, rows, least):
        clear = np.convolve(rows[:, 3] >= least, np.ones(round(RISE / STEP)))[: len(rows)] >= round(RISE / STEP)
        lost = STEP * np.sum(clear & (rows[:, 4] == 0))
        self._promise(lost <= MOST_LOST, f"a touch went unfelt for {lost:.1f} s")

    def _push(self, push):
        way, times, levels = self._toward_the_middle(push.way), [0.0], [0.0]
        for level, ramp, stay in push.levels:
            times += [times[-1] + ramp + 1e-6, times[-1] + ramp + stay]
            levels += [level, level]
        least = 1.3 * self._limits()[:2].max() / self._weight
        self._followed(self._fly(times[-1], lambda t: way * np.interp(t + STEP / 2, times, levels)), max(least, 0.019))

    def _lead(self, lead):
        move = self._toward_the_middle(lead.way) * lead.distance * (1, 1, 0.6)
        human, seconds = self._vehicle.world.human, 0.5 + lead.seconds + lead.still
        grip = Grip(self._vehicle.world.t, seconds, stiffness=lead.stiffness, wait=0.5, move=tuple(move))
        grip = dataclasses.replace(grip, turn=lead.turn, move_time=lead.seconds)
        human.scenario = dataclasses.replace(human.scenario, grips=(grip,))
        # An arm carries a load and a wind too, and no sensor could tell which part of the force is whose.
        rows = self._fly(seconds)
        carried = (1 + SCALE_ERROR) * (self._load + norm(self._wind))
        self._followed(rows, 2.0 * self._limits()[:2].max() / self._weight + carried)

    def _change(self, change):
        vehicle, load, wind = self._vehicle, self._load, self._wind
        comes = not (wind.any() if change.is_wind else load)
        guided, start = change.guided and (vehicle.probes or not comes), self._position
        vehicle.enable(guided)
        rows, steps = [], max(round(change.seconds / STEP), 1)
        for share in np.arange(1, steps + 1) / steps:
            if change.is_wind:
                way = np.array([math.cos(change.heading), math.sin(change.heading), 0.0])
                self._wind = share * change.size * way if comes else (1 - share) * wind
            else:
                self._load = share * change.size if comes else (1 - share) * load
            rows.append(self._fly(STEP))
        rows.append(self._fly(3.0))
        if not guided:
            if comes and not vehicle.probes:
                self._tare()
            vehicle.enable(True)
            rows, start = [], self._position
        way = np.vstack([*rows, self._fly(REST)])[:, :3] - start
        side, up = norm(way[:, :2]).max(), np.abs(way[:, 2]).max()
        most = CARRIED if guided and vehicle.probes else (UNGUIDED + 0.1 * vehicle.probes * self._wind.any(), UNGUIDED)
        what = f"a {'wind' if change.is_wind else 'load'} that {'came' if comes else 'went'}"
        self._promise(
            side <= most[0] and up <= most[1], f"{what} moved it {side:.2f} m sideways and {up:.2f} m up or down"
        )

    def _tare(self):
        from qukf_ros import InputError

        for _ in range(10):
            with contextlib.suppress(InputError):
                return self._vehicle.pipeline.output.tare()
            self._fly(0.5)
        return self._promise(False, "it could not be tared")


def broken_promises(history):
    """In words; empty if all were kept."""
    name, rate, seed, episodes = history
    with Beam(rate, seed) if name == "beam" else Autopilot(name, rate, seed) as vehicle:
        trial = Trial(vehicle, seed)
        try:
            for episode in episodes:
                trial.run(episode)
        except AssertionError as error:
            trial.broken.append(f"guiding could not be enabled again: {error}")
        return trial.broken
