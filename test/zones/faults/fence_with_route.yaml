zones: {origin_deg: [46.5, -71.5], keep_in_files: [fence_with_route.kml]}
world: {duration_s: 5, users_m: [[100, 50]]}
