"""`recorder_node`: records a flight on an aircraft, where there is no simulated radio to do it."""

from rclpy.node import Node

from uav_beamforming.errors import InputError
from uav_beamforming.nodes.recorder.topic_recorder import RECORD_PARAMETER, Recorder
from uav_beamforming.ros.parameters import declare_own_parameters


class RecorderNode(Node):
    """Nothing but a `Recorder`."""

    done = False

    def __init__(self) -> None:
        super().__init__("recorder_node", automatically_declare_parameters_from_overrides=True)
        declare_own_parameters(self, {"record": RECORD_PARAMETER})
        if not (destination := self.get_parameter("record").value):
            raise InputError("parameter record: give the file or folder to record into")
        self._recorder = Recorder(self, destination)

    def close(self, cause: str) -> None:
        """Finish the recording."""
        self._recorder.close()


create = RecorderNode
