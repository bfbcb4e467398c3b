# Users who walk, join and leave; one knows its position well and one needs a stronger signal.
radio:
  user_targets_db: {2: 18}
uncertainty: {user_radius_m: 10}
zones:
  polygons_m:
    stage: [[-30, 60], [50, 60], [50, 120], [-30, 120]]
world:
  duration_s: 120
  seed: 6
  wind_m_s: [-1.5, 2]
  users_m: [[220, 40], [-180, 150], [20, -210], [60, 260], [-240, -120]]
  user_plans:
    0: {walk_m: [[220, 140], [150, 180]]}
    1: {walk_m: [[-60, 220]], speed_m_s: 1.4, radius_m: 3}
    3: {join_s: 30}
    4: {leave_s: 70}
