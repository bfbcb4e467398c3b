<?xml version="1.0"?>
<package format="3">
  <name>uav_beamforming</name>
  <version>0.1.0</version>
  <description>A multirotor as a flying base station: certified robust beams and safe flight.</description>
  <maintainer email="maintainers@uav-beamforming.example">The uav_beamforming maintainers</maintainer>
  <license>Apache-2.0</license>

  <export>
    <build_type>ament_python</build_type>
  </export>
</package>
