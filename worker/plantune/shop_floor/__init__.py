"""Runs a plan on the shop floor: plots the samples so far, and says what to do now. It keeps no state.

Read: request, result, check, then clock, statistics and warnings.
"""

from plantune.shop_floor.check import check
from plantune.shop_floor.request import CheckRequest
from plantune.shop_floor.result import CheckResult

__all__ = ["CheckRequest", "CheckResult", "check"]
