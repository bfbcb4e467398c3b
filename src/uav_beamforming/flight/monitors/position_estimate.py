"""How far the autopilot's position can be trusted: its age, health, stated error and jumps."""

import math
from dataclasses import replace

import numpy as np

from uav_beamforming.flight import notices
from uav_beamforming.flight.monitors.frozen_position import FrozenPosition
from uav_beamforming.flight.monitors.step_timing import StepTiming
from uav_beamforming.geometry.vectors import from_array
from uav_beamforming.settings import Settings
from uav_beamforming.signals import ODOMETRY_LOST_S, STATED_DEVIATIONS, EstimateHealth, Observation, Odometry

_JUMP_M = 1.0
"""An unexplained move between two samples counts as a jump from here on, or from four times their usual scatter."""
_SCATTERS, _SCATTER_SAMPLES, _SMOOTH_SAMPLES = 4.0, 50, 20
_BLIND_DRIFT_M_S = 1.0
"""Allowed for across a gap in the odometry, on top of what the change of velocity leaves open."""
_SETTLING_S = 3.0
"""The hold after a jump or a flagged spell. PX4 took up to 0.8 s to flag a glitch that had moved its estimate."""
_UNKNOWN_RESET_S = 1.0
"""A counted reset may have turned the attitude by an amount that nothing shows, so promises pause for this long."""
_VOUCHED_S = 60.0
"""An estimate that the autopilot has called good for this long since its last jump is taken for the true one."""
_LOST_M = 50.0
"""With more doubt than this, there is no position to fly by."""
_UNSEEN_FACTOR = 1.2
"""The setpoints are summed a sample late, and a vehicle may overshoot them."""
_SINK_M_S = 0.5
"""A climb setpoint within this may be holding the height against a steady sink."""
_STATED_STEP_M = 0.5
"""The stated error is rounded up to this, so that the guard's bounds do not change in every slot."""

Setpoint = tuple[complex, float]
"""Level and climb."""


class PositionEstimate:
    """A jump is never taken on trust: either side of it may be the true one, and the height before it is kept."""

    def __init__(self, settings: Settings, notice_buffer: notices.NoticeBuffer) -> None:
        self.odometry: Odometry | None = None
        """The newest sample with the height's jumps taken out; None while it is lost."""
        self.trusted = False
        """Whether there is a position to fly by."""
        self.shift_m = 0j
        """The sum of the horizontal jumps: the estimate from before them is the present one less this."""
        self.jumped = False
        """Whether it jumped horizontally in this step."""
        self.error_m = float(settings.uncertainty.position_m)
        """The bound on its error, jumps aside: the setting, or more if the autopilot states more."""
        self._level, self._upright = FrozenPosition(self.error_m), FrozenPosition(self.error_m)
        self._declared_m, self._notices = self.error_m, notice_buffer
        self._last: Odometry | None = None
        self._reset_count: int | None = None
        self._height_shift_m = self._last_jump_m = self._scatter_m2 = 0.0
        self._samples = 0
        self._after_gap = False
        self._now_s = self._unvouched_s = 0.0
        self._upset_s = self._counted_s = -math.inf

    @property
    def noise_m(self) -> float:
        """What one sample may differ from the next by, beyond what its velocity explains."""
        return _SCATTERS * math.sqrt(self._scatter_m2)

    @property
    def frozen(self) -> bool:
        """Whether the position or the height stands still although it should be changing."""
        return self._level.frozen or self._upright.frozen

    @property
    def unseen_m(self) -> complex:
        """How far the vehicle has been told to go since its position last changed."""
        return self._level.unseen_m

    @property
    def settling(self) -> bool:
        """Whether it has lately jumped, been reset or been flagged."""
        return self._now_s - self._upset_s < _SETTLING_S

    @property
    def promise_error_m(self) -> float | None:
        """The position error that the beams must allow for; None if nothing can be promised."""
        if not self.trusted or any(part.frozen and part.was_moving for part in (self._level, self._upright)):
            return None
        if self._now_s - self._counted_s < _UNKNOWN_RESET_S:
            return None
        unseen_m = _UNSEEN_FACTOR * math.hypot(abs(self.unseen_m), abs(self._upright.unseen_m))
        return self.error_m + unseen_m + max(abs(self.shift_m), self._last_jump_m * self.settling)

    def accept(self, height_too: bool) -> None:
        """Take the estimate as it now stands for the truth."""
        self.shift_m = 0j
        if height_too:
            self._height_shift_m = 0.0

    def thaw(self) -> None:
        """Judge afresh whether it is frozen."""
        self._level.restart()
        self._upright.restart()

    def update(self, observation: Observation, timing: StepTiming, setpoint: Setpoint, drift_m_s: float) -> None:
        """Judge this step's odometry, given the setpoint that was in force and the drift that it may be opposing."""
        self._now_s, self.jumped = timing.flown_s, False
        odometry = observation.odometry
        self._after_gap |= timing.jump_s > 0
        if timing.jump_s < 0:
            self._last = None
        if odometry is None or timing.paused or abs(observation.now_s - odometry.stamp_s) > ODOMETRY_LOST_S:
            self.odometry, self.trusted = None, False
            return
        counted = None not in (self._reset_count, observation.reset_count)
        counted = counted and self._reset_count != observation.reset_count
        self._reset_count = observation.reset_count
        if counted:
            self._upset_s = self._counted_s = self._unvouched_s = self._now_s
            self._notices.flash(notices.ESTIMATE_RESET)
        if self._last is not None and odometry.stamp_s > self._last.stamp_s:
            # The jump with which a frozen position comes back to life is surely toward the truth.
            if not self.frozen:
                self._look_for_jump(self._last, odometry, counted)
            if not self._after_gap:
                self._look_for_stillness(odometry.stamp_s - self._last.stamp_s, odometry, setpoint, drift_m_s)
            self._after_gap = False
        self._last = self.odometry = odometry
        self._widen(observation)
        self._judge(observation.health)
        if self._height_shift_m:
            self.odometry = replace(odometry, position_m=odometry.position_m - [0, 0, self._height_shift_m])

    def _look_for_jump(self, last: Odometry, new: Odometry, counted: bool) -> None:
        """A jump is the part of the move between two samples that their velocities do not explain."""
        step_s = new.stamp_s - last.stamp_s
        moved_m = new.position_m - last.position_m
        flown_m = (new.velocity_m_s + last.velocity_m_s) * (step_s / 2)
        if self._after_gap and flown_m.any():
            # The computer may have stalled for that long, or its clock may only have been set forward.
            flown_m *= min(max(float(moved_m @ flown_m / (flown_m @ flown_m)), 0.0), 1.0)
        east, north, up = (moved_m - flown_m).tolist()
        # An estimate that has run smoothly so far does not cross its whole error bound between two samples.
        is_smooth = self._samples >= _SMOOTH_SAMPLES and self.noise_m < _JUMP_M / 2
        across_m = min(2 * self._declared_m, _JUMP_M) if is_smooth else 2 * self._declared_m
        level_m, allowed_m = complex(east, north), max(_JUMP_M + across_m, self.noise_m)
        level_slack_m = up_slack_m = 0.0
        if step_s > ODOMETRY_LOST_S:
            change_m_s = new.velocity_m_s - last.velocity_m_s
            level_slack_m = step_s * (abs(from_array(change_m_s)) / 2 + _BLIND_DRIFT_M_S)
            up_slack_m = step_s * (abs(change_m_s[2]) / 2 + _BLIND_DRIFT_M_S)
        # A position that has not moved has not jumped, whatever its velocity says.
        if moved_m[0] or moved_m[1]:
            if abs(level_m) > (_JUMP_M if counted else allowed_m) + level_slack_m:
                self.shift_m, self.jumped = self.shift_m + level_m, True
                self._note_jump(abs(level_m))
                self._notices.flash(notices.position_reset(abs(level_m)))
            self._samples = min(self._samples + 1, _SCATTER_SAMPLES)
            scatter_m = 0.0 if self.jumped else min(abs(level_m), _JUMP_M)
            self._scatter_m2 += (scatter_m**2 - self._scatter_m2) / self._samples
        if moved_m[2] and abs(up) > (_JUMP_M if counted else allowed_m) + up_slack_m:
            self._height_shift_m += up
            self._note_jump(abs(up))

    def _look_for_stillness(self, step_s: float, new: Odometry, setpoint: Setpoint, drift_m_s: float) -> None:
        (east, north, up), (to_east, to_north, to_up) = new.position_m.tolist(), new.velocity_m_s.tolist()
        noise_m, (level_m_s, climb_m_s) = self.noise_m, setpoint
        self._level.update(step_s, complex(east, north), complex(to_east, to_north), level_m_s, drift_m_s, noise_m)
        self._upright.update(step_s, up, to_up, climb_m_s, _SINK_M_S, noise_m)

    def _note_jump(self, size_m: float) -> None:
        self._last_jump_m = max(size_m, self._last_jump_m * self.settling)
        self._upset_s = self._unvouched_s = self._now_s
        # What is left of a jump and its return is the noise of the two samples.
        if abs(self.shift_m) < _JUMP_M:
            self.shift_m = 0j
        if abs(self._height_shift_m) < _JUMP_M:
            self._height_shift_m = 0.0

    def _widen(self, observation: Observation) -> None:
        """Follow the stated error up at once, and down only by two steps or more."""
        stated_m, covariance_m2 = 0.0, observation.position_covariance_m2
        if covariance_m2 is not None:
            # The greatest row sum bounds the greatest eigenvalue.
            stated_m = STATED_DEVIATIONS * math.sqrt(np.abs(covariance_m2).sum(axis=1).max())
        if stated_m <= self._declared_m:
            self.error_m = self._declared_m if self.error_m > stated_m + _STATED_STEP_M else self.error_m
        elif not self.error_m - 2 * _STATED_STEP_M < stated_m <= self.error_m:
            self.error_m = _STATED_STEP_M * math.ceil(stated_m / _STATED_STEP_M)

    def _judge(self, health: EstimateHealth | None) -> None:
        if health is not EstimateHealth.GOOD:
            self._unvouched_s = self._now_s
        elif self._now_s - self._unvouched_s > _VOUCHED_S:
            self.shift_m = 0j
        flagged = health in (EstimateHealth.GLITCHING, EstimateHealth.INVALID)
        doubt_m = self.error_m - self._declared_m + abs(self.shift_m)
        self.trusted = not flagged and doubt_m <= _LOST_M
        if health is not None and flagged:
            self._upset_s = self._now_s
            self._notices.post(notices.estimate_unhealthy(f"The autopilot calls its estimate {health.value}"))
        elif not self.trusted:
            self._notices.post(notices.estimate_unhealthy(f"The position is in doubt by {doubt_m:.0f} m"))
        if self.shift_m:
            self._notices.post(notices.position_in_doubt(abs(self.shift_m)))
        if self._height_shift_m:
            self._notices.post(notices.height_reset(self._height_shift_m))
