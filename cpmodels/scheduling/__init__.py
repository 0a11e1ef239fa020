"""Projects and shops. In the model, `starts` and `modes` (from 1) have an entry for each activity."""

from cpmodels.scheduling.definition import Activity, Link, Mode
from cpmodels.scheduling.generators import project, shop
from cpmodels.scheduling.problem import Problem

__all__ = ["Activity", "Link", "Mode", "Problem", "project", "shop"]
