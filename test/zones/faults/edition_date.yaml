zones: {origin_deg: [46.5, -71.5], files: [edition_date.kml]}
world: {duration_s: 5, users_m: [[100, 50]]}
