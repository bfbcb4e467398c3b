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
  reliability: 0.99
  bandwidth_hz: 2.0e+7
  work_budget: 1                # Scales the arithmetic allowed for beams per slot. Live.

hardware:
  phase_error_deg: 0
  gain_error_db: 0
  evm_db: null
  phase_bits: null
  coupling_db: null

channel:
  rician_k_db: null
  shadowing_db: 0

# The guarantees hold while the errors stay within these bounds.
uncertainty:
  user_radius_m: 20             # A user is within this distance of its report, unless the report says otherwise. Live.
  user_speed_m_s: 1.5           # That disc grows at this rate with the age of the report. Live.
  attitude_deg: 1               # Least bound on the error of the predicted attitude, heading included. Live.
  heading_deg: null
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

# Read by the ROS nodes only.
node:
  autopilot: generic            # Or mavros: whose messages give the flight mode and the map's origin.
  weights_lead_s: 0.01          # From the start of a step to the start of the slot that its weights are for.
  takeoff_height_m: 0           # Height of the odometry's z = 0 above the ground on which the users stand.
  map_frame: map                # East, north, up.
  body_frame: base_link         # Forward, left, up.

# The truth of a simulated flight. The controller never reads it.
world:
  duration_s: 120               # Of an offline flight.
  seed: 0                       # Drives all chance.
  start_m: [0, 0]               # The vehicle starts here, at rest.
  yaw_deg: 0                    # The nose's direction, anticlockwise from east.
  wind_m_s: [0, 0]              # Mean velocity of the air; gusts stay within uncertainty.wind_m_s of it.
  publish_wind: true            # Whether the autopilot gives a wind estimate.
  users_m: []                   # The positions that users report. They count from 0.
  user_plans: {}                # By user number: join_s, leave_s, radius_m, walk_m, speed_m_s.
  plant: autopilot              # Or drift, or rotorpy.
  jitter_deg: 0.6               # Root mean square of the shaking about each axis.
  attitude_file: null           # A logged attitude (CSV) to replay in place of lean and jitter.
  hardware: null
  channel: null
  feedback: false
  sensor_delay_s: 0.005         # From a measurement to its delivery.
