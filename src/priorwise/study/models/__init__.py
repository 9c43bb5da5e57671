"""The component models of a study: one file each, and one line here."""

from priorwise.study.models.base import ComponentSpec
from priorwise.study.models.degrading import DegradingSpec
from priorwise.study.models.detection import DetectionSpec
from priorwise.study.models.fixed import FixedSpec
from priorwise.study.models.life import LifeSpec
from priorwise.study.models.pass_fail import PassFailSpec
from priorwise.study.models.phased_rate import PhasedRateSpec
from priorwise.study.models.rate import RateSpec

MODELS: dict[str, type[ComponentSpec]] = {
    "fixed": FixedSpec,
    "pass_fail": PassFailSpec,
    "rate": RateSpec,
    "phased_rate": PhasedRateSpec,
    "degrading": DegradingSpec,
    "life": LifeSpec,
    "detection": DetectionSpec,
}
