"""Robust beams: uncertainty sets, the cone solver, the certificate and the scheduler."""
