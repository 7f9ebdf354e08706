"""Where a test keeps to its standard, and where it departs. docs/engineer/conformance.md lists the checks."""

from geoshear.conformance.context import in_own_standard
from geoshear.conformance.series import after, before

__all__ = ["after", "before", "in_own_standard"]
