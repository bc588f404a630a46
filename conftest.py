import os

from hypothesis import HealthCheck, settings
from matplotlib import font_manager

# On a slow machine, a progress bar or the building of the font cache would be an output to nbval.
os.environ["TQDM_DISABLE"] = "1"
font_manager.findfont("DejaVu Sans")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # The tests already use every core.

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=60,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")
