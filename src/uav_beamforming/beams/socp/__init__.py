"""An interior-point solver for the second-order cone program of the beams."""
