"""The demo starts from the same run as the oxonium screen's."""

from sugarbase.workflows.oxonium.demo import write_demo

__all__ = ["write_demo"]
