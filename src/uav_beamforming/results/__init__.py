"""What a flight leaves behind, simulated or real: its trace, its scene and its summary."""
