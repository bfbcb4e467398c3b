"""The algorithms, baselines and figures of the source paper. The onboard path never imports this."""
