"""The paper's DRO problem, posed on a reference distribution that follows the forecast and the market."""

from dronom.policies.adaptive.policy import Adaptive

__all__ = ["Adaptive"]
