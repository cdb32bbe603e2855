"""Checks results against their networks. It shares no code with the solvers, only the model.

Each problem names a `check(network, result)` here, which raises CheckFailed, or else returns
whether it worked the bound, or the infeasibility, out again.
"""
