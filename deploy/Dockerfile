# From the top of the checkout: docker build -f deploy/Dockerfile -t uav-beamforming .
ARG DISTRO=jazzy
FROM ros:${DISTRO}-ros-base
SHELL ["/bin/bash", "-c"]
WORKDIR /opt/uav_beamforming

COPY package.xml .
RUN apt-get update \
    && rosdep update --rosdistro "$ROS_DISTRO" \
    && rosdep install --from-paths . --ignore-src --dependency-types exec -y \
    && rm -rf /var/lib/apt/lists/*

COPY Makefile MANIFEST.in LICENSE pyproject.toml setup.cfg setup.py ./
COPY config config
COPY launch launch
COPY resource resource
COPY src src
RUN source "/opt/ros/$ROS_DISTRO/setup.bash" && PIP_NO_CACHE_DIR=1 make build EXTRAS=
COPY deploy/entrypoint.sh /

# The kernels are compiled for the processor that runs them, so that is done at the first start and kept here.
VOLUME /data
ENV NUMBA_CACHE_DIR=/data/kernels ROS_LOG_DIR=/data/log
STOPSIGNAL SIGINT
ENTRYPOINT ["/ros_entrypoint.sh", "/entrypoint.sh"]
CMD ["ros2", "launch", "--noninteractive", "uav_beamforming", "onboard.launch.py", \
     "config_file:=/config/settings.yaml", "record:=/data/flights"]
