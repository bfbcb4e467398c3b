"""The `uav-beamforming` command: one module per subcommand."""
