"""`controller_node`: the lifecycle, parameters, services and timers round the control loop."""

import gc
import time
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from rcl_interfaces.msg import SetParametersResult
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.lifecycle import LifecycleNode, LifecycleState, TransitionCallbackReturn
from rclpy.parameter import Parameter
from rclpy.task import Future
from rclpy.timer import Timer
from std_srvs.srv import SetBool, Trigger

from uav_beamforming.compile_progress import on_kernel_compiled
from uav_beamforming.controller import LIVE_SETTINGS
from uav_beamforming.errors import InputError
from uav_beamforming.nodes.controller.diagnostics import Diagnostics
from uav_beamforming.nodes.controller.loop import ControlLoop
from uav_beamforming.ros import topics
from uav_beamforming.ros.drops import Drops
from uav_beamforming.ros.parameters import altered_parameters, changed_settings, declare_parameters, parameter_values
from uav_beamforming.settings import load_settings
from uav_beamforming.signals import Level, Notice

_PARAMETERS = {"autostart": (True, "Configure and activate at once, without a lifecycle manager.")}
_RELOADED = ("polygons_m", "files", "keep_in_files")
_IDLE_PERIOD_S = 0.2
# With simulated time, slots run on the steady clock once the ROS clock has given none for this long.
_CLOCK_STALLED_S = 0.25

_INACTIVE = Notice(Level.WARN, "inactive", "The node is not active, and sends no setpoints.")
_SUCCESS = TransitionCallbackReturn.SUCCESS


class ControllerNode(LifecycleNode):
    """Configuring reads the zones and loads the kernels. Only while active does it publish setpoints and weights."""

    done = False

    def __init__(self) -> None:
        super().__init__("controller_node", automatically_declare_parameters_from_overrides=True)
        self._source = declare_parameters(self, _PARAMETERS)
        self._diagnostics = Diagnostics(self)
        self._loop: ControlLoop | None = None
        self._refusal: InputError | None = None
        self._enabled, self._mirroring = True, False
        self._slot_timers: list[Timer] = []
        self._clock_slot_s = 0.0
        self._idle_timer = topics.steady_timer(self, _IDLE_PERIOD_S, self._idle)
        self.add_on_set_parameters_callback(self._set_parameters)
        self.create_service(SetBool, "enable", self._enable)
        # In a group of its own, so that slots go on while it awaits the new zones.
        self.create_service(Trigger, "reload_zones", self._reload_zones, callback_group=ReentrantCallbackGroup())
        if self.get_parameter("autostart").value:
            self._loop = self._build_loop()  # Here a refusal ends the process.
            self.trigger_configure()
            self.trigger_activate()

    def on_configure(self, state: LifecycleState) -> TransitionCallbackReturn:
        """Read the zones and load the kernels."""
        try:
            self._loop = self._loop or self._build_loop()
        except InputError as error:
            self._refusal = error
            return TransitionCallbackReturn.FAILURE
        self._refusal = None
        # A full collection over all that numba has loaded would take several slots.
        gc.freeze()
        return _SUCCESS

    def on_activate(self, state: LifecycleState) -> TransitionCallbackReturn:
        """Start the slots."""
        assert self._loop
        self._loop.start()
        self._idle_timer.cancel()
        slot_s, self._clock_slot_s = self._source.settings.flight.slot_s, time.monotonic()
        if self.get_parameter("use_sim_time").value:
            self._slot_timers = [
                self.create_timer(slot_s, self._slot),
                topics.steady_timer(self, slot_s, self._slot_if_clock_stalled),
            ]
        else:
            self._slot_timers = [topics.steady_timer(self, slot_s, self._slot)]
        return _SUCCESS

    def on_deactivate(self, state: LifecycleState | None) -> TransitionCallbackReturn:
        """Stop the slots, with a last zero setpoint and empty weights."""
        if self._loop and self._slot_timers:
            for timer in self._slot_timers:
                timer.cancel()
                self.destroy_timer(timer)
            self._slot_timers = []
            self._loop.stop()
            self._idle_timer.reset()
        return _SUCCESS

    def on_cleanup(self, state: LifecycleState | None) -> TransitionCallbackReturn:
        """Forget the zones, the users and the flight so far."""
        if self._loop:
            self._loop.close()
            self._loop = None
        gc.unfreeze()
        return _SUCCESS

    def on_shutdown(self, state: LifecycleState | None) -> TransitionCallbackReturn:
        """Deactivate and clean up, from any state."""
        self.on_deactivate(state)
        return self.on_cleanup(state)

    def close(self, cause: str) -> None:
        """The process is about to end, because of the signal named or of an error."""
        self._diagnostics.note(
            [Notice(Level.OK if cause.startswith("SIG") else Level.ERROR, "stopped", f"Stopped by {cause}.")]
        )
        self.on_deactivate(None)
        self._report()
        self.on_cleanup(None)

    def _build_loop(self) -> ControlLoop:
        def tell(kernel: str) -> None:
            self.get_logger().info(f"First start: compiling, for a minute or so ({kernel})", throttle_duration_sec=10.0)

        with on_kernel_compiled(tell):
            return ControlLoop(self, self._source.settings, self._diagnostics)

    def _slot(self) -> None:
        self._clock_slot_s = time.monotonic()
        if self._loop and self._slot_timers:
            self._loop.slot(self._enabled)

    def _slot_if_clock_stalled(self) -> None:
        stalled_s = time.monotonic() - self._clock_slot_s - self._source.settings.flight.slot_s
        if self._loop and self._slot_timers and stalled_s > _CLOCK_STALLED_S:
            self._loop.slot(self._enabled)

    def _idle(self) -> None:
        self._diagnostics.note([_INACTIVE])
        if self._refusal:
            self._diagnostics.note([Notice(Level.ERROR, "not_configured", str(self._refusal))])
        if self._loop:
            self._loop.tend_zones()
        if self._diagnostics.due():
            self._report()

    def _report(self) -> None:
        if self._loop:
            self._loop.report()
        else:
            self._diagnostics.publish(Drops(), {}, {})

    def _enable(self, request: SetBool.Request, response: SetBool.Response) -> SetBool.Response:
        self._enabled = request.data
        response.success, response.message = True, "enabled" if request.data else "paused: braking and holding position"
        return response

    async def _reload_zones(self, request: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        """Read the polygons and the lists of files from the settings file again, and then those files."""
        if not self._loop:
            response.message = "the node is not configured; configuring reads the zones"
            return response
        try:
            fresh = load_settings(self._source.file, self._source.overrides).zones
        except InputError as error:
            response.message = f"The zones in force are unchanged: {error}"
            return response
        zones = self._source.settings.zones.model_copy(update={key: getattr(fresh, key) for key in _RELOADED})
        outcome: Any = Future()
        self._loop.zones.reload(
            self._source.settings.model_copy(update={"zones": zones}), lambda *reply: outcome.set_result(reply)
        )
        response.success, response.message = await outcome
        if response.success:
            self._source = replace(self._source, settings=self._source.settings.model_copy(update={"zones": zones}))
            self._mirror([f"zones.{key}" for key in _RELOADED])
        return response

    def _mirror(self, names: Sequence[str]) -> None:
        """Make parameters show settings that were changed by other means."""
        values, self._mirroring = parameter_values(self._source.settings), True
        self.set_parameters([Parameter(name, value=values[name]) for name in names])
        self._mirroring = False

    def _set_parameters(self, parameters: Sequence[Parameter]) -> SetParametersResult:
        try:
            if not self._mirroring:
                self._change(parameters)
        except InputError as error:
            return SetParametersResult(successful=False, reason=str(error))
        return SetParametersResult(successful=True)

    def _change(self, parameters: Sequence[Parameter]) -> None:
        parameters = altered_parameters(self, parameters)
        changes = changed_settings(parameters)
        if self._slot_timers and any(parameter.name == "use_sim_time" for parameter in parameters):
            raise InputError("use_sim_time cannot be changed while the node is active")
        source = self._source.changed(changes)
        before, after = parameter_values(self._source.settings), parameter_values(source.settings)
        altered = [name for name in changes if before[name] != after[name]]
        if self._loop and altered:
            if fixed := [name for name in altered if name not in LIVE_SETTINGS]:
                raise InputError(
                    f"{', '.join(fixed)} cannot change in flight: the array, the zones and the no-fly guarantee are "
                    "built from the settings when the node is configured. "
                    f"Only these can: {', '.join(sorted(LIVE_SETTINGS))}"
                )
            self._loop.update_settings(source.settings)
        self._source = source


create = ControllerNode
