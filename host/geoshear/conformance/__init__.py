"""Where a test keeps to its standard, and where it departs. docs/engineer/conformance.md lists the checks."""

from geoshear.conformance.series import after, before
from geoshear.conformance.setting import in_own_standard

__all__ = ["after", "before", "in_own_standard"]
