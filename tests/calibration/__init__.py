"""How well each method holds its level. Run ``python -m tests.calibration --help``; pytest does not collect these."""
