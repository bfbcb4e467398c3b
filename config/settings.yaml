# Every setting, at its default. Copy this file and keep only what you change.
# Each key is also a ROS parameter under its dotted name, such as radio.sinr_target_db. Paths are relative to this file.
# Positions are [east, north] in metres from the map's origin. "Live" marks what may change in flight.

array:
  rows: 3                       # Elements along the array's x axis. At most 64 elements in all.
  columns: 3                    # Along its y axis. Element m = row * columns + column.
  spacing_m: 0.0625             # Half a wavelength at 2.4 GHz.
  mounting_deg: [0, 0, 0]       # Roll, pitch and yaw of the array in the body frame; at zero it faces down.
  gain_db: []                   # Measured gain error of each element's chain; empty means none.
  phase_deg: []                 # Its measured phase error. The weights undo both.
  pattern: isotropic            # Or patch.
  patch_exponent: 1.5           # q in the patch's power gain, 2 (q + 1) cos^q of the angle off boresight.

radio:
  carrier_hz: 2.4e+9
  noise_dbm: -110               # Noise power at a user. Live.
  element_power_w: 2.5          # Most that one element may transmit. Live.
  sinr_target_db: 14            # Guaranteed to each served user. Live.
  user_targets_db: {}           # Targets of particular users, such as {3: 20}. Live.
  reliability: 0.99             # Least probability, over the declared errors, that a promise is kept.
  bandwidth_hz: 20000000        # Width of the channel, which sets the rates.
  work_budget: 1                # Scales the arithmetic allowed for beams per slot. Live.
  rate_power_share: 0           # With feedback, the amplifiers may draw this share of the flight's power for rate.
  report_error_db: 1            # Rms error of the SINR that users report.
  require_reports: false        # Promise only to users whose reports confirm their link.

# What remains after calibration; errors are rms. See docs/hardware.md.
hardware:
  phase_error_deg: 0            # Phase error of each element's chain.
  gain_error_db: 0              # Gain error of each element's chain.
  evm_db: null                  # Error vector magnitude: distortion power over signal power; null means none.
  phase_bits: null              # Resolution of each weight's phase; null means exact.
  coupling_db: null             # Leakage from an element into its nearest neighbour; null means none.

# Echoes and shadowing that the promises allow for.
channel:
  rician_k_db: null             # Power of the direct ray over that of the scattered ones; null means no scattering.
  shadowing_db: 0               # Standard deviation of the log-normal shadowing.
  scatter_radius_m: 30          # The scattered rays come from within this distance of the user.
  scatter_height_m: 10          # They come from up to this height above the user.

# The guarantees hold while the errors stay within these bounds.
uncertainty:
  user_radius_m: 20             # A user is within this distance of its report, unless the report says otherwise. Live.
  user_speed_m_s: 1.5           # That disc grows at this rate with the age of the report. Live.
  attitude_deg: 1               # Least bound on the error of the predicted attitude, heading included. Live.
  heading_deg: null             # A separate bound about the vertical; null leaves it in attitude_deg. Live.
  widen_attitude: true          # Widen it when recent predictions missed.
  attitude_prediction: gyro     # hold and level are naive rules, for comparison only.
  position_m: 0                 # Error of the odometry's position. Set it on a real aircraft.
  wind_m_s: 0.6                 # Error of the wind estimate.
  unknown_wind_m_s: 3           # The wider bound, used without a wind estimate.

flight:
  altitude_m: 100               # Held above the ground.
  slot_s: 0.02                  # One setpoint and one set of weights per slot.
  max_acceleration_m_s2: 2      # Fastest change of the velocity setpoint.
  max_airspeed_m_s: 15
  max_ground_speed_m_s: 18
  service_radius_m: 600         # The vehicle stays this close to the origin.
  tracking_lag_s: 0.6           # Bound on the time constant with which the vehicle follows the setpoint.
  battery_reserve: 0.25         # At this share of a full charge, the vehicle flies home and holds; 0 means never.

# Table I of Xu, Sun, Ng and Schober, arXiv 1905.10731.
power:
  mass_kg: 6
  c1: 3.071                     # Induced power.
  c2: 0.358                     # Profile power.
  c3: 0.0439                    # Lift.
  c4: 0.0306                    # Drag.
  eta: 5                        # Watts drawn by the amplifiers for each watt transmitted.
  circuit_w: 0.3                # Per element.

zones:
  margin_m: 2                   # Kept from every zone and fence.
  polygons_m: {}                # Keep-out polygons, such as {mast: [[0, 40], [20, 40], [10, 60]]}.
  files: []                     # Zone files, recognised by their content.
  keep_in_files: []             # Files whose shapes are fences to stay inside, unless the file says otherwise.
  origin_deg: null              # [latitude, longitude] of the map's origin; null takes the autopilot's.
  ground_elevation_m: null      # Of the origin, above sea level. Without it, every sea-level limit applies.
  vertical_margin_m: 5          # A zone applies if its floor or ceiling comes this close to the flight altitude.
  lookahead_s: 3600             # A zone with a time window is in force this long before the window opens.
  projection: tangent_plane     # How the autopilot turns degrees into metres: tangent_plane, px4, ardupilot or unknown.
  not_restrictions: []          # Names of features that cannot be read as zones, and that you know to forbid nothing.

# Read by the ROS nodes only.
node:
  autopilot: generic            # Or mavros, or mavlink: whose messages give the flight mode and the map's origin.
  weights_lead_s: 0.01          # From the start of a step to the start of the slot that its weights are for.
  takeoff_height_m: 0           # Height of the odometry's z = 0 above the ground on which the users stand.
  confirm_origin: false         # Make a generic link wait for the `origin` topic, as the other two wait for theirs.
  map_frame: map                # East, north, up.
  body_frame: base_link         # Forward, left, up.
  imu_frame: ''                 # Name of the IMU's frame, if it has one of its own.
  imu_mounting_deg: [0, 0, 0]   # Roll, pitch and yaw of imu_frame in the body frame.
  publish_transform: true       # Publish the body frame's pose on /tf, unless something else does.

# Where the weights go, besides their ROS topic. See docs/gnuradio.md.
radio_link:
  zeromq: false                 # Whether to send them over ZeroMQ, as to GNU Radio.
  address: tcp://127.0.0.1:5590 # Or ipc://FILE.

# The truth of a simulated flight. The controller never reads it.
world:
  duration_s: 120               # Of an offline flight.
  seed: 0                       # Drives all chance.
  wind_m_s: [0, 0]              # Mean velocity of the air; gusts stay within uncertainty.wind_m_s of it.
  publish_wind: true            # Whether the autopilot gives a wind estimate.

  # The users.
  users_m: []                   # The positions that users report. They count from 0.
  users_file: null              # The users as CSV or GeoJSON, in degrees or metres, in place of users_m.
  user_plans: {}                # By user number: join_s, leave_s, radius_m, walk_m, speed_m_s.

  # The start.
  start_m: [0, 0]
  start_height_m: null          # 0 is on the ground, and null means flight.altitude_m.
  start_velocity_m_s: [0, 0]
  handover_s: 0                 # Until this time a pilot flies, and keeps that velocity.
  yaw_deg: 0                    # The nose's direction, anticlockwise from east.

  # The vehicle and its sensors. See docs/simulation.md.
  plant: autopilot              # Or drift, firmware or rotorpy.
  lag_s: null                   # The true lag of plants autopilot and drift; null means flight.tracking_lag_s.
  vehicle:                      # Plant firmware.
    acceleration_m_s2: 2.5      # The autopilot's four limits.
    jerk_m_s3: 5
    speed_m_s: 20
    lean_deg: 30
    report_limits: false        # Whether the controller is told them.
    linear_drag_per_s: 0.187    # Deceleration for each m/s of airspeed,
    quadratic_drag_per_m: 0     # and for its square.
    position_gain_per_s: 0.96   # The autopilot's three gains.
    velocity_gain_per_s: 1.43
    integral_gain_per_s2: 1.14
    lean_lag_s: 0.13            # Time constant of the attitude loop.
  jitter_deg: 0.6               # Root mean square of the shaking about each axis.
  attitude_file: null           # A flight log (.ulg, .bin or CSV) whose attitude replaces lean and jitter.
  heading_error_deg: null       # The compass's error; null lets it wander within uncertainty.heading_deg.
  sensor_delay_s: 0.005         # From a measurement to its delivery.
  faults: []                    # What goes wrong, and when.

  # The radio. See docs/channel.md.
  hardware: null                # The true hardware, with the keys of the section above; null means as declared.
  channel: null                 # The true channel, likewise.
  ground_reflection: null       # Adds the ray that the ground reflects, in this polarisation: vertical or horizontal.
  air_to_ground: null           # Line of sight, path loss and shadowing of 3GPP TR 36.777: RMa-AV, UMa-AV or UMi-AV.
  scene: null                   # One of Sionna RT's scenes, such as munich, to ray-trace as the true channel.
  scene_file: null              # A scene of your own (Mitsuba XML) to ray-trace instead.
  scene_origin_m: [0, 0, 0]     # [x, y, z] of the map's origin in that scene.
  blockages: []                 # Each blocks one user: user, start_s, end_s, loss_db.

  # The users' reports of their SINR.
  feedback: false               # Whether they send any.
  feedback_delay_s: [0.04, 0.2] # Least and most time from the start of a slot until its reports arrive.
  feedback_noise_db: 0.5        # Standard deviation of a report's error.
  feedback_loss: 0.1            # Share of the reports that never arrive.
  feedback_needs_db: null       # A user whose SINR is below this cannot report; null means all can.
