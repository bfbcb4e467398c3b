zones: {origin_deg: [46.5, -71.5], files: [facility_grid.geojson]}
flight: {altitude_m: 60}
world: {duration_s: 5, users_m: [[100, 50]]}
