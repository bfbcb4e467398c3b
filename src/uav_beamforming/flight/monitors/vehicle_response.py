"""How the vehicle answers its setpoints: what it has shown that it can do, and why it strays when it does.

The proof needs the error e = setpoint - velocity to stay within E. While it does, only the acceleration that the
vehicle has shown is recorded. Once it has not for a whole window, straight lines are fitted to the setpoint and the
velocity, and their slopes tell the cause. Each cause has its cure:

    speeding up, far more slowly than it once did      a speed limit              fly more slowly
    accelerating toward the setpoint                   too weak or too late       accelerate less, allow more lag
    keeping pace with the setpoint, at a distance      a drift                    widen its bound
    losing ground                                      carried off                resist
    at rest, with no wind to hold it back              deaf                       command zero
"""

import math
from collections import deque
from dataclasses import dataclass, replace

from uav_beamforming.flight.monitors.deafness import ignores, ignores_course, stays_put
from uav_beamforming.flight.monitors.response_trend import Sample, Trend, mean_velocity_m_s, trend_of
from uav_beamforming.flight.monitors.wind_front import WindFront
from uav_beamforming.flight.safety.limits import Envelope
from uav_beamforming.geometry.vectors import dot, unit

_SAMPLE_S = 0.1
_WINDOW_S = 1.0
"""Long beside a velocity estimate's noise and an attitude loop; short beside a stop."""
_DEAF_S, _REGAINED_S, _PROBED_S, _STILL_S, _HISTORY_S = 2.0, 2.0, 3.0, 4.5, 6.0
_SETPOINTS_S = 0.5
"""Setpoints are remembered for longer than odometry can be late."""
_TOLERANCE_M_S = 0.05
_STEP_M_S2 = 25.0
"""Beyond any acceleration that the settings allow."""

UNTESTED_M_S2 = 0.3
"""The braking credited to a vehicle that has shown none: a lean of under 2 degrees."""
_DRAGGIEST_PER_S = 0.5
"""Drag for each m/s of airspeed. ArduCopter's stock frame, which tops out at 11 m/s, has about this."""
_LEAST_M_S2 = 0.2
_LONGEST_LAG_S = 5.0
_KEPT_SHARE = 0.85
"""Of a measured acceleration. The rest lets the error shrink again."""
_KEPT_SPEED_SHARE = 0.93
_FADING_SHARE = 0.7
"""Of the greatest acceleration shown. Speeding up more slowly than this, the vehicle is nearing its top speed."""
_FADING_S = 1.5
"""It is taken to go on gaining speed for this long. If that is too hopeful, the next window corrects it."""
_ALIGNED = 0.6
"""The cosine within which two directions count as the same."""
_UNDER_WAY_M_S, _LOSING_M_S = 1.5, 0.3
_STRONG_WIND_M_S, _STRONG_LEAN_M_S2 = 4.0, 1.5
"""The least wind, or lean without acceleration, that could be what holds a vehicle back."""
_STOPPING_WIND_M_S = 7.0
"""The least reported wind that may stop a vehicle which shows no such lean."""
_SPARE_LEAN_M_S2, _STALLED_M_S = 1.0, 0.15
_MOST_EXCESS_M_S = 1.0
"""A passing error that is further beyond its bound than this is no matter of lag."""
_WIND_DROP_M_S = 3.0


@dataclass(frozen=True)
class Shortfall:
    """What the vehicle has turned out to be limited to. The defaults limit nothing."""

    acceleration_m_s2: float = math.inf
    lag_s: float = 0.0
    airspeed_m_s: float = math.inf
    speed_m_s: float = math.inf
    drift_m_s: float = 0.0


NO_SHORTFALL = Shortfall()


class VehicleResponse:
    """Compares each velocity with the setpoint that was in force when it was measured."""

    def __init__(self) -> None:
        self.shortfall = NO_SHORTFALL
        self.straying = False
        """Whether the error is beyond its bound, so that the proof does not hold."""
        self.deaf = False
        self.is_stalled = False
        """Whether it stands still against a steady setpoint: that cancels a drift or the wind, or it is deaf."""
        self.carried: complex | None = None
        """The direction in which it is being carried off, if it is."""
        self.latest: Sample | None = None
        self._setpoints: deque[tuple[float, complex]] = deque()
        self._samples: deque[Sample] = deque()
        self._lags_s: deque[tuple[float, float]] = deque(maxlen=round(_HISTORY_S / _SAMPLE_S))
        self._shown_m_s2 = self._thrust_m_s2 = self._most_lean_m_s2 = 0.0
        self._drag_m_s2 = 0j
        self._within_s = self._judged_s = self._carried_s = -math.inf
        self._wind_m_s: complex | None = None
        self._shortfall_wind_m_s = math.inf
        self._front, self._in_squall = WindFront(), False
        self._excess_m_s = 0.0

    @property
    def samples(self) -> list[Sample]:
        """Those of the last few seconds, oldest first."""
        return list(self._samples)

    @property
    def leans_against_it(self) -> bool:
        """Whether it is being carried off although it leans hard the other way, or a squall is about to do that."""
        return self.carried is not None and (self._in_squall or self._is_blown())

    @property
    def drifts_upright(self) -> bool:
        """Whether it goes on being carried off with hardly any lean, so that its lean limit is not the cause."""
        window = self._last(_WINDOW_S)
        if self.carried is None or window is None:
            return False
        is_upright = max(abs(sample.lean_m_s2) for sample in window) < _STRONG_LEAN_M_S2
        return is_upright and min(dot(sample.error_m_s, -self.carried) for sample in window) > _LOSING_M_S

    @property
    def is_short_of_lean(self) -> bool:
        """Whether it is flying downwind on nearly all the lean that it has ever shown, and so may be unable to stop."""
        if not self._is_blown():
            return False
        at_rest_m_s2 = abs(self._drag_m_s2 - _DRAGGIEST_PER_S * self._samples[-1].velocity_m_s)
        return self._most_lean_m_s2 - at_rest_m_s2 < _SPARE_LEAN_M_S2

    def braking_m_s2(self, direction: complex) -> float:
        """What it has shown that it can stop with, when flying this way.

        In a tailwind a vehicle at rest leans against the drag, and has only the rest of its thrust. The thrust shown
        is  |acceleration + k airspeed|,  and the unknown k is taken as none or as great, whichever leaves less.
        """
        tailwind_m_s = max(dot(self._wind_m_s or 0j, direction), 0.0)
        return max(min(self._shown_m_s2, self._thrust_m_s2 - _DRAGGIEST_PER_S * tailwind_m_s), UNTESTED_M_S2)

    def sent(self, time_s: float, setpoint_m_s: complex) -> None:
        """Note a setpoint that the vehicle is meant to follow."""
        setpoints = self._setpoints
        if setpoints and abs(setpoint_m_s - setpoints[-1][1]) > _STEP_M_S2 * (time_s - setpoints[-1][0]):
            # No vehicle answers a step with all it has until it has had time to lean.
            self._judged_s = time_s + _WINDOW_S
        setpoints.append((time_s, setpoint_m_s))
        while len(setpoints) > 2 and setpoints[1][0] < time_s - _SETPOINTS_S:
            setpoints.popleft()

    def interrupt(self) -> None:
        """Compare nothing across this moment. What has been learnt is kept."""
        self._setpoints.clear()
        self._samples.clear()
        self._lags_s.clear()
        self._front.interrupt()
        self._drag_m_s2, self._excess_m_s, self.is_stalled = 0j, 0.0, False
        self.straying, self.deaf, self.carried, self.latest = False, False, None, None

    def begin(self, time_s: float, velocity_m_s: complex) -> None:
        """The setpoint starts from this velocity."""
        self.interrupt()
        self._setpoints.append((time_s - _SAMPLE_S / 10, velocity_m_s))
        self._samples.append(Sample(time_s, velocity_m_s, velocity_m_s, 0j))
        self._within_s = time_s

    def is_due(self, time_s: float) -> bool:
        """Whether `update` wants the sample that was measured then."""
        if not self._setpoints or time_s <= self._setpoints[0][0]:
            return False
        return not self._samples or time_s - self._samples[-1].time_s > 0.9 * _SAMPLE_S

    def update(
        self, time_s: float, velocity_m_s: complex, lean_m_s2: complex, wind_m_s: complex | None, envelope: Envelope
    ) -> None:
        """Take a sample that `is_due`. The wind is None while it is unknown."""
        setpoint_m_s = next(setpoint for sent_s, setpoint in reversed(self._setpoints) if sent_s < time_s)
        self.latest = sample = Sample(time_s, setpoint_m_s, velocity_m_s, lean_m_s2)
        within = abs(sample.error_m_s) <= envelope.stopping.tracking_error_m_s + _TOLERANCE_M_S
        # One sample beyond the bound may be noise.
        self.straying = not within and bool(self._samples) and self._within_s < self._samples[-1].time_s
        if within or not self._samples:
            self._within_s = time_s
        self._samples.append(sample)
        while time_s - self._samples[0].time_s > _HISTORY_S and len(self._samples) > 3:
            self._samples.popleft()
        self._note_wind(wind_m_s)
        self._look_for_squall(time_s)
        if (window := self._last(_WINDOW_S)) is None:
            return
        trend = trend_of(window)
        self._drag_m_s2 = trend.lean_m_s2 - trend.achieved_m_s2 if trend.lean_m_s2 else 0j
        self._most_lean_m_s2 = max(self._most_lean_m_s2, abs(trend.lean_m_s2))
        self._note_shown(window[0], sample)
        self._listen(trend)
        self._note_excess(trend, envelope, within)
        if self.carried is not None:
            self._follow_drift(self.carried, trend, envelope)
        elif (downwind := self._yields_to_wind(window, envelope)) is not None:
            self._be_carried(downwind, trend)
        elif window[0].time_s >= max(self._within_s, self._judged_s) and not within:
            self._diagnose(trend, envelope)

    def is_within(self, error_m_s: float) -> bool:
        """Whether the last second's errors would all have been within this bound."""
        window = self._last(_WINDOW_S) or self._samples
        return all(abs(sample.error_m_s) <= error_m_s + _TOLERANCE_M_S for sample in window)

    def _look_for_squall(self, time_s: float) -> None:
        window = self._last(_WINDOW_S / 2)
        downwind = self._front.downwind(window) if window else None
        self._in_squall &= self.carried is not None
        if downwind is not None:
            self.carried, self._carried_s, self._thrust_m_s2, self._in_squall = downwind, time_s, 0.0, True
            self._front.interrupt()

    def _note_excess(self, trend: Trend, envelope: Envelope, within: bool) -> None:
        """An error that lags the setpoint beyond its bound, and passes before it is diagnosed, shows more lag."""
        latest, stopping = self._samples[-1], envelope.stopping
        if self.carried is not None or latest.time_s - _WINDOW_S < self._judged_s:
            self._excess_m_s = 0.0
        elif self.straying and dot(latest.error_m_s, trend.commanded_m_s2) > 0:
            self._excess_m_s = max(self._excess_m_s, abs(latest.error_m_s) - stopping.tracking_error_m_s)
        elif within:
            if 0 < self._excess_m_s < _MOST_EXCESS_M_S:
                lag_s = envelope.lag_s + self._excess_m_s / _KEPT_SHARE / stopping.acceleration_m_s2
                self.shortfall = replace(self.shortfall, lag_s=min(lag_s, _LONGEST_LAG_S))
            self._excess_m_s = 0.0

    def _is_blown(self) -> bool:
        """Whether it leans hard against the way that it moves, for drag alone: the wind is faster than it is."""
        velocity_m_s = self._samples[-1].velocity_m_s if self._samples else 0j
        return abs(self._drag_m_s2) > _STRONG_LEAN_M_S2 and dot(velocity_m_s, unit(self._drag_m_s2)) < -_TOLERANCE_M_S

    def _listen(self, trend: Trend) -> None:
        """A deaf vehicle may also stay within the bound. One at a limit still answers a change across that limit."""
        held_back, speed_m_s = self._is_held_back(trend), abs(trend.velocity_m_s)
        stands = speed_m_s < _LOSING_M_S and abs(trend.error_m_s) > _STALLED_M_S + speed_m_s and self.carried is None
        self.is_stalled = stands and max(abs(trend.commanded_m_s2), abs(trend.achieved_m_s2)) < _LEAST_M_S2
        if abs(trend.achieved_m_s2) > 2 * _LEAST_M_S2 or not (probed := self._last(_PROBED_S)):
            return
        self.deaf |= stands and stays_put(self._last(_STILL_S) or [])
        if self._is_blown():
            has_lean_left = max(abs(sample.lean_m_s2) for sample in probed) < _KEPT_SHARE * self._most_lean_m_s2
            self.deaf |= (ignores if has_lean_left else ignores_course)(probed, -unit(self._drag_m_s2))
        elif self.carried is not None or held_back:
            self.deaf |= ignores(probed, self.carried or unit(trend.error_m_s))
        else:
            blocked = unit(trend.velocity_m_s) if speed_m_s >= _UNDER_WAY_M_S else None
            self.deaf |= ignores(probed, blocked) or ignores(self.samples, blocked)

    def _last(self, span_s: float) -> list[Sample] | None:
        """The fewest samples that cover this long."""
        window: list[Sample] = []
        for sample in reversed(self._samples):
            window.append(sample)
            if window[0].time_s - sample.time_s > span_s - _SAMPLE_S / 2:
                return window[::-1]
        return None

    def _note_wind(self, wind_m_s: complex | None) -> None:
        """A shortfall may have been the wind's doing. It is forgotten when that drops, or first becomes known."""
        if wind_m_s is not None and self.shortfall is not NO_SHORTFALL and self.carried is None:
            if self._shortfall_wind_m_s == math.inf and self.shortfall.speed_m_s < abs(wind_m_s):
                self.shortfall = replace(self.shortfall, speed_m_s=math.inf)
            elif abs(wind_m_s) + _WIND_DROP_M_S < self._shortfall_wind_m_s < math.inf:
                self.shortfall = NO_SHORTFALL
        self._wind_m_s = wind_m_s

    def _note_shown(self, first: Sample, last: Sample) -> None:
        """Only a change of velocity that was asked for counts: a gust shows nothing."""
        span_s = last.time_s - first.time_s
        achieved_m_s2 = (last.velocity_m_s - first.velocity_m_s) / span_s
        direction = unit(achieved_m_s2)
        asked_m_s = max(dot(last.setpoint_m_s - first.setpoint_m_s, direction), dot(first.error_m_s, direction))
        shown_m_s2 = min(abs(achieved_m_s2), asked_m_s / span_s)
        if shown_m_s2 < _LEAST_M_S2:
            return
        air_m_s = (first.velocity_m_s + last.velocity_m_s) / 2 - (self._wind_m_s or 0j)
        self._shown_m_s2 = max(self._shown_m_s2, shown_m_s2)
        self._thrust_m_s2 = max(self._thrust_m_s2, abs(shown_m_s2 * direction + _DRAGGIEST_PER_S * air_m_s))
        self._lags_s.append((shown_m_s2, max(dot(first.error_m_s + last.error_m_s, direction), 0.0) / 2 / shown_m_s2))

    def _yields_to_wind(self, window: list[Sample], envelope: Envelope) -> complex | None:
        """In a wind that is known or seen to be strong, any steady drift against the setpoint is enough."""
        # A gust that the vehicle has not leant against looks like drag too, but says nothing of its strength.
        leans = dot(window[-1].lean_m_s2, unit(self._drag_m_s2)) > _STRONG_LEAN_M_S2
        if leans and self._is_blown() and abs(self._drag_m_s2) > 2 * _STRONG_LEAN_M_S2:
            downwind = -unit(self._drag_m_s2)
        elif self._wind_m_s is not None and abs(self._wind_m_s) >= envelope.airspeed_m_s:
            downwind = unit(self._wind_m_s)
        else:
            return None
        window = window[len(window) // 2 :]
        slowing_m_s = dot(window[0].velocity_m_s - window[-1].velocity_m_s, downwind)
        yields = all(
            dot(sample.velocity_m_s, downwind) > _LOSING_M_S and dot(sample.setpoint_m_s, downwind) <= _TOLERANCE_M_S
            for sample in window
        )
        return downwind if yields and slowing_m_s < _LEAST_M_S2 * _WINDOW_S / 2 else None

    def _diagnose(self, trend: Trend, envelope: Envelope) -> None:
        lacking, achieved_m_s2 = unit(trend.error_m_s), trend.achieved_m_s2
        closing_m_s2 = dot(achieved_m_s2, lacking)
        closing = closing_m_s2 >= max(_LEAST_M_S2, _ALIGNED * abs(achieved_m_s2))
        if self._was_pushed(lacking, envelope) and closing:
            # It is back within the bound soon if it was a gust, and otherwise the setpoint has to keep ahead.
            if not _shrinks(trend):
                self._widen_drift(trend, envelope)
        elif closing_m_s2 < max(_LEAST_M_S2, _FADING_SHARE * self._shown_m_s2) and self._nears_top_speed(trend):
            self._limit_speed(trend)
        elif closing:
            self._limit_acceleration(trend, envelope)
        elif _keeps_pace(trend) or (
            not self._is_held_back(trend) and self._has_answered(self._within_s + _SAMPLE_S / 2, lacking)
        ):
            self._widen_drift(trend, envelope)
        elif dot(trend.velocity_m_s, lacking) < -_LOSING_M_S or abs(trend.velocity_m_s) >= _UNDER_WAY_M_S:
            self._be_carried(-unit(self._drag_m_s2) if self._is_blown() else -lacking, trend)
        elif self._is_held_back(trend):
            self._limit_speed(trend)
        else:
            self.deaf |= self._samples[-1].time_s - self._within_s >= _DEAF_S

    def _was_pushed(self, lacking: complex, envelope: Envelope) -> bool:
        """Whether the velocity has lately moved away from every setpoint, which no weakness can make it do."""
        now_m_s, least_setpoint_m_s = dot(self._samples[-1].velocity_m_s, lacking), math.inf
        for sample in reversed(self._samples):
            least_setpoint_m_s = min(least_setpoint_m_s, dot(sample.setpoint_m_s, lacking))
            if min(dot(sample.velocity_m_s, lacking), least_setpoint_m_s) - now_m_s > envelope.wind_error_m_s:
                return True
        return False

    def _has_answered(self, since_s: float, direction: complex) -> bool:
        """Whether the setpoint has moved this way since then, and the velocity by about as much."""
        first, last = next(sample for sample in self._samples if sample.time_s >= since_s), self._samples[-1]
        asked_m_s = dot(last.setpoint_m_s - first.setpoint_m_s, direction)
        moved_m_s = dot(last.velocity_m_s - first.velocity_m_s, direction)
        return asked_m_s > _UNDER_WAY_M_S and _ALIGNED * asked_m_s < moved_m_s < asked_m_s / _ALIGNED

    def _is_held_back(self, trend: Trend) -> bool:
        lacking = unit(trend.error_m_s)
        headwind_m_s = -dot(self._wind_m_s or 0j, lacking)
        return headwind_m_s > _STOPPING_WIND_M_S or dot(self._drag_m_s2, lacking) > _STRONG_LEAN_M_S2

    def _nears_top_speed(self, trend: Trend) -> bool:
        """Over the ground, or through the air while it is still faster than the wind."""
        wind_m_s, fading_m_s2 = self._wind_m_s or 0j, max(_LEAST_M_S2, _FADING_SHARE * self._shown_m_s2)
        return any(
            abs(velocity_m_s) >= least_m_s + _UNDER_WAY_M_S
            and dot(unit(velocity_m_s), unit(trend.error_m_s)) >= _ALIGNED
            and -_STRONG_LEAN_M_S2 < dot(unit(velocity_m_s), trend.achieved_m_s2) < fading_m_s2
            for velocity_m_s, least_m_s in ((trend.velocity_m_s, 0.0), (trend.velocity_m_s - wind_m_s, abs(wind_m_s)))
        )

    def _limit_speed(self, trend: Trend) -> None:
        """Into the wind it is the airspeed that binds; otherwise the limit may as well be on the ground speed."""
        velocity_m_s, lacking = self._samples[-1].velocity_m_s, unit(trend.error_m_s)
        velocity_m_s += lacking * max(dot(trend.achieved_m_s2, lacking), 0.0) * _FADING_S
        airspeed_m_s, known = abs(velocity_m_s - (self._wind_m_s or 0j)), self.shortfall
        if airspeed_m_s > abs(velocity_m_s) + _UNDER_WAY_M_S or (
            self._wind_m_s and dot(unit(velocity_m_s), lacking) < _ALIGNED
        ):
            self._learn(replace(known, airspeed_m_s=_KEPT_SPEED_SHARE * min(airspeed_m_s, known.airspeed_m_s)))
        else:
            speed_m_s = _KEPT_SPEED_SHARE * min(abs(velocity_m_s), known.speed_m_s)
            self._learn(replace(known, speed_m_s=max(speed_m_s, _UNDER_WAY_M_S)))

    def _limit_acceleration(self, trend: Trend, envelope: Envelope) -> None:
        """The lag is the ratio of error to acceleration. At a limit that ratio keeps growing, and its least counts."""
        achieved_m_s2 = abs(trend.achieved_m_s2)
        lags_s = sorted(lag_s for shown_m_s2, lag_s in self._lags_s if shown_m_s2 >= achieved_m_s2 / 2) or [0.0]
        low_s, middle_s, high_s = (lags_s[len(lags_s) * quarters // 4] for quarters in (1, 2, 3))
        lag_s = min(middle_s if low_s > _FADING_SHARE * high_s else lags_s[0], _LONGEST_LAG_S)
        acceleration_m_s2 = max(_KEPT_SHARE * achieved_m_s2, _LEAST_M_S2)
        known, shrinking = self.shortfall, _shrinks(trend)
        if acceleration_m_s2 < _KEPT_SPEED_SHARE * envelope.stopping.acceleration_m_s2 and not _keeps_pace(trend):
            self._shown_m_s2 = min(self._shown_m_s2, achieved_m_s2)
            self._learn(replace(known, acceleration_m_s2=acceleration_m_s2, lag_s=max(lag_s, known.lag_s)))
        elif _KEPT_SPEED_SHARE * lag_s > envelope.lag_s and not shrinking:
            self._learn(replace(known, lag_s=lag_s))
        elif not shrinking:
            self._widen_drift(trend, envelope)

    def _widen_drift(self, trend: Trend, envelope: Envelope) -> None:
        lagging_m_s = envelope.stopping.tracking_error_m_s - envelope.wind_error_m_s
        drift_m_s = max(abs(trend.error_m_s) / _KEPT_SHARE - lagging_m_s, envelope.wind_error_m_s)
        self._learn(replace(self.shortfall, drift_m_s=drift_m_s))

    def _be_carried(self, direction: complex, trend: Trend) -> None:
        self.carried, self._carried_s, self._thrust_m_s2 = direction, self._samples[-1].time_s, 0.0
        if self.shortfall.speed_m_s < math.inf:
            # That was this, seen early. It would only hold back the sidestep.
            self._learn(replace(self.shortfall, speed_m_s=math.inf))
        self._note_airspeed(trend)

    def _note_airspeed(self, trend: Trend) -> None:
        wind_m_s = self._wind_m_s or 0j
        downwind = -unit(trend.error_m_s)
        if dot(wind_m_s, downwind) > max(_STRONG_WIND_M_S, dot(trend.velocity_m_s, downwind)):
            self._learn(replace(self.shortfall, airspeed_m_s=abs(trend.velocity_m_s - wind_m_s)))

    def _follow_drift(self, direction: complex, trend: Trend, envelope: Envelope) -> None:
        """Until the vehicle holds its ground again, or turns out to be deaf or merely biased."""
        since_s = self._samples[-1].time_s - self._carried_s
        regained = self._last(_REGAINED_S)
        # Crossing the wind on all its lean, it may lose no ground and yet be unable to stop.
        strains = abs(trend.velocity_m_s) > _UNDER_WAY_M_S and abs(trend.lean_m_s2) > _KEPT_SHARE * self._most_lean_m_s2
        if (
            regained
            and since_s > _REGAINED_S
            and not strains
            and dot(mean_velocity_m_s(regained), direction) <= _TOLERANCE_M_S
        ):
            self.carried, self._judged_s = None, self._samples[-1].time_s
        elif not (self._in_squall or self._is_held_back(trend)) and self._has_answered(self._carried_s, -direction):
            self._widen_drift(trend, envelope)
            self.carried = None
        elif dot(trend.velocity_m_s, direction) > 0:
            if self._is_blown():
                self.carried = -unit(self._drag_m_s2)
            if abs(trend.error_m_s) > _UNDER_WAY_M_S and abs(trend.achieved_m_s2) < _LEAST_M_S2:
                self._note_airspeed(trend)
                if not self._is_blown():
                    self.carried = unit(direction - _SAMPLE_S * unit(trend.error_m_s))

    def _learn(self, shortfall: Shortfall) -> None:
        """The next judgement waits for a window flown within the new limits."""
        self.shortfall, self._judged_s = shortfall, self._samples[-1].time_s
        self._shortfall_wind_m_s = math.inf if self._wind_m_s is None else abs(self._wind_m_s)


def _shrinks(trend: Trend) -> bool:
    return dot(trend.commanded_m_s2 - trend.achieved_m_s2, trend.error_m_s) < 0


def _keeps_pace(trend: Trend) -> bool:
    """Whether the setpoint is changing, and the velocity with it."""
    commanded_m_s2 = abs(trend.commanded_m_s2)
    behind_m_s2 = abs(trend.commanded_m_s2 - trend.achieved_m_s2)
    return commanded_m_s2 > 2 * _LEAST_M_S2 and behind_m_s2 < (1 - _KEPT_SHARE) * commanded_m_s2
