"""Settings shared by the unit tests and by nbval."""

import os
import tempfile

from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


def pytest_configure(config):
    """Start from an empty cache, so that no stored result can stand in for the code."""
    folder = tempfile.TemporaryDirectory(prefix="hoplib-cache-")
    config.add_cleanup(folder.cleanup)
    os.environ["HOPLIB_CACHE"] = folder.name


def pytest_collectstart(collector):
    """Keep progress bars, and the HTML twin of each text output, out of nbval's comparison."""
    if hasattr(collector, "skip_compare"):
        collector.skip_compare += ("stderr", "text/html")
