"""What all methods share, so that a method is only a generator of iterates."""

from cplib.driver.decorator import Method, method
from cplib.driver.log import Callback
from cplib.driver.loop import Iterates
from cplib.driver.result import Status

__all__ = ["Callback", "Iterates", "Method", "Status", "method"]
