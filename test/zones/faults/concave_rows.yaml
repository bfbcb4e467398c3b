zones: {origin_deg: [46.4995, -71.5005], files: [concave_rows.poly]}
world: {duration_s: 5, users_m: [[100, 50]]}
