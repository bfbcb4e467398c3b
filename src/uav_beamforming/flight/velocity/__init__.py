"""The SCA step that turns the wanted velocity into a setpoint of least power."""
