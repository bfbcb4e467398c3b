"""Real nodes in their own processes, and a node in the test's process that watches them and can tamper with inputs.

Import it only after `pytest.importorskip("rclpy")`. Nothing here asserts on time: tests wait for conditions.
"""

import itertools
import os
import signal
import tempfile
import threading
import time
from collections import defaultdict
from functools import cache
from pathlib import Path

import numpy as np
import rclpy
from rcl_interfaces.srv import SetParameters
from rclpy.executors import SingleThreadedExecutor
from rclpy.parameter import Parameter
from rclpy.signals import SignalHandlerOptions

from uav_beamforming.controller import Controller
from uav_beamforming.model.attitude import to_matrix
from uav_beamforming.nodes.supervisor import node_command, start_process, stop_process
from uav_beamforming.nodes.wiring import loopback_only
from uav_beamforming.recording import clouds, track
from uav_beamforming.ros import topics
from uav_beamforming.ros.topics import Inbox, Topic
from uav_beamforming.settings import Settings

PATIENCE_S = 90.0
SENSORS = (topics.ODOM, topics.IMU, topics.WIND, topics.USERS)
_WATCHED = (
    *(topics.CMD_VEL, topics.BEAM_WEIGHTS, topics.TELEMETRY, topics.ACCEPTED_USERS, topics.SCENE, topics.MARKERS),
    *(topics.DIAGNOSTICS, topics.TRUE_ODOM, topics.SINR),
)
_namespaces = (f"/rig{number}" for number in itertools.count())

# A domain of the tests' own, on loopback, for this process and all that it starts.
os.environ.update(loopback_only(os.environ), ROS_DOMAIN_ID=str(30 + os.getpid() % 70))


@cache
def warm_kernels():
    Controller(Settings()).warm_up()


def wait_until(condition, what, explain=str):
    deadline = time.monotonic() + PATIENCE_S
    while not (result := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}\n{explain()}"
        time.sleep(0.02)
    return result


class Child:
    """A process whose output is kept."""

    def __init__(self, command):
        self._log = tempfile.NamedTemporaryFile()  # noqa: SIM115
        self.process = start_process(command, self._log.fileno())

    @property
    def output(self):
        return Path(self._log.name).read_text()

    def wait(self):
        return self.process.wait(PATIENCE_S)

    def end(self, number=signal.SIGINT):
        self.process.send_signal(number)
        return self.wait()


class Rig:
    """`seen[name]` lists what each topic has carried. With a vehicle, its sensors pass through `tamper[name]`."""

    def __init__(self, namespace=None):
        warm_kernels()
        self.namespace = next(_namespaces) if namespace is None else namespace
        self._context = rclpy.Context()
        rclpy.init(args=[], context=self._context, signal_handler_options=SignalHandlerOptions.NO)
        self.node = rclpy.create_node("rig", namespace=self.namespace, context=self._context)
        self._executor = SingleThreadedExecutor(context=self._context)
        self._executor.add_node(self.node)
        self.seen, self.tamper, self.repeated = defaultdict(list), {}, {}
        self.children, self._inboxes, self._relays, self._publishers = [], [], [], {}
        for topic in _WATCHED:
            self.watch(topic)
        self._running = True
        self._thread = threading.Thread(target=self._pump, daemon=True)
        self._thread.start()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for child in self.children:
            child.process.terminate()
        for child in self.children:
            stop_process(child.process)
        self._running = False
        self._thread.join()
        self._executor.shutdown()
        self.node.destroy_node()
        rclpy.shutdown(context=self._context)

    def watch(self, topic, name=None):
        deep = Topic(topic.name, topic.message_type, 2000, topic.reliable, topic.latched)
        self._inboxes.append((name or topic.name, Inbox(self.node, deep)))

    def publisher(self, topic):
        if topic not in self._publishers:
            self._publishers[topic] = topics.advertise(self.node, topic)
        return self._publishers[topic]

    def repeat(self, topic, make):
        """Publish `make()` about a hundred times a second; with None, no longer."""
        self.repeated[self.publisher(topic)] = make

    def _pump(self):
        while self._running:
            for inbox, publisher in self._relays:
                for message in inbox.take():
                    change = self.tamper.get(inbox.topic.name.removeprefix("plant/"), lambda message: [message])
                    for changed in change(message):
                        publisher.publish(changed)
            for name, inbox in self._inboxes:
                self.seen[name].extend(inbox.take())
            for publisher, make in list(self.repeated.items()):
                if make:
                    publisher.publish(make())
            time.sleep(0.008)

    def start(self, name, parameters, remaps=(), program=None, arguments=()):
        command = node_command(name, parameters)
        command[1:3] = program or command[1:3]
        rules = [word for rule in (f"__ns:={self.namespace}", *remaps) for word in ("-r", rule)]
        self.children.append(Child([*command, *rules, *arguments]))
        return self.children[-1]

    def start_vehicle(self, parameters, sensor_names=None, remaps=()):
        for topic in SENSORS:
            onward = Topic((sensor_names or {}).get(topic.name, topic.name), topic.message_type, 1024)
            # A relay that falls behind must skip to the newest sample, or all that it passes on would be stale.
            plant = Topic(f"plant/{topic.name}", topic.message_type, 100 if topic is topics.USERS else 1)
            self._relays.append((Inbox(self.node, plant), self.publisher(onward)))
        return self.start("vehicle_node", parameters, [*remaps, *(f"{t.name}:=plant/{t.name}" for t in SENSORS)])

    def wait(self, condition, what):
        return wait_until(condition, what, lambda: "\n".join(child.output for child in self.children))

    def mark(self):
        """Forget what has been seen, but for the last of each."""
        for messages in list(self.seen.values()):
            del messages[: max(len(messages) - 1, 0)]

    def next(self, name, condition=lambda message: True):
        """The first message from now on that meets the condition."""
        messages, first = self.seen[name], len(self.seen[name])

        def found():
            nonlocal first
            fresh = messages[first:]
            first += len(fresh)
            return next((message for message in fresh if condition(message)), None)

        return self.wait(found, f"a message on {name}")

    def slots(self, count):
        enough = len(self.seen["beam_weights"]) + count
        self.wait(lambda: len(self.seen["beam_weights"]) >= enough, f"{count} more slots")

    def setpoints(self):
        return np.array([setpoint(message) for message in list(self.seen["cmd_vel"])]).reshape(-1, 3)

    def true_motion(self):
        """Position and velocity in the map frame."""
        motion = np.array(track.odometry_row(self.next("true_odom"))[1:])
        return motion[track.POSITION], to_matrix(motion[track.ATTITUDE]) @ motion[track.BODY_VELOCITY]

    def telemetry(self, condition=lambda point: True):
        def point(message):
            return clouds.read_points(message, clouds.TELEMETRY)[0, 0]

        return point(self.next("telemetry", lambda message: condition(point(message))))

    def status(self, part, condition=lambda values: True):
        """The values of the next diagnostic status of the controller's that meets the condition."""
        name = f"{self.namespace}/controller_node: {part}".lstrip("/")

        def values(message):
            return [
                {item.key: item.value for item in status.values} for status in message.status if status.name == name
            ]

        return values(self.next("/diagnostics", lambda message: any(map(condition, values(message)))))[0]

    def notice(self, code):
        """The level and text of a notice, once it appears."""
        return self.status("flight", lambda values: code in values)[code]

    def without_notice(self, code):
        self.status("flight", lambda values: code not in values)

    def cruise(self):
        """Wait until the vehicle is under way and has beams, then start watching afresh."""
        self.next("cmd_vel", lambda message: np.linalg.norm(setpoint(message)[:2]) > 2)
        self.next("beam_weights", lambda message: message.height > 0)
        self.mark()

    def call(self, service_type, name, **request):
        client = self.node.create_client(service_type, name)
        try:
            self.wait(client.service_is_ready, f"the service {name}")
            future = client.call_async(service_type.Request(**request))
            self._executor.spin_until_future_complete(future, PATIENCE_S)
            assert future.done(), f"no answer from {name}"
            return future.result()
        finally:
            self.node.destroy_client(client)

    def set_parameter(self, name, value):
        parameter = Parameter(name, value=value).to_parameter_msg()
        return self.call(SetParameters, "controller_node/set_parameters", parameters=[parameter]).results[0]


def setpoint(message):
    return np.array([message.twist.linear.x, message.twist.linear.y, message.twist.linear.z])


def assert_smooth(rig, slots=10, may_brake=False):
    """Setpoints go on flowing, and since the last mark all are finite and within the acceleration limit.

    With `may_brake`, a step that lowers the speed may be larger, as in an emergency stop.
    """
    enough = len(rig.seen["cmd_vel"]) + slots
    rig.wait(lambda: len(rig.seen["cmd_vel"]) >= enough, "more setpoints")
    messages, flight = list(rig.seen["cmd_vel"]), Settings().flight
    setpoints = np.array([setpoint(message) for message in messages])
    elapsed_s = np.maximum(np.diff([clouds.stamp_s(message) for message in messages]), flight.slot_s)
    assert np.isfinite(setpoints).all()
    steps = np.linalg.norm(np.diff(setpoints[:, :2], axis=0), axis=1)
    brakes = may_brake & (np.diff(np.linalg.norm(setpoints[:, :2], axis=1)) < 0)
    assert (brakes | (steps <= flight.max_acceleration_m_s2 * elapsed_s * 1.001)).all()
