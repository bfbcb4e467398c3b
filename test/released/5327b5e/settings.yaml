array: {rows: 2, columns: 3, pattern: patch}
radio: {sinr_target_db: 12, user_targets_db: {1: 9}}
uncertainty: {user_radius_m: 10, position_m: 0.5}
flight: {altitude_m: 80}
zones:
  polygons_m:
    mast: [[40, 20], [70, 20], [55, 50]]
node: {weights_lead_s: 0.012}
world:
  duration_s: 1
  seed: 3
  wind_m_s: [2, -1]
  users_m: [[120, 60], [-90, 30]]
  user_plans: {1: {radius_m: 5}}
