"""Robust beams: uncertainty sets, the cone solver, the certificate and the scheduler."""

from uav_beamforming.beams.single_slot import certify, design_beams

__all__ = ["certify", "design_beams"]
