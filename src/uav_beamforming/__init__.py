"""A flying base station: certified robust beams and safe flight for a multirotor with an antenna array."""
