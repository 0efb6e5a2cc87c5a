"""Python runs this as it starts, under `osc run` and `osc exec`.

openstacksdk ignores every other variable beside OS_CLOUD. So once a script or a task has set its own
user, project or region, this removes the OS_CLOUD that osc set. OSC_GIVEN has what osc set.
"""
import json
import os
import sys

GIVEN = json.loads(os.environ.get("OSC_GIVEN") or "{}")
PlainEnviron = os.environ.__class__


def yield_to(name):
    is_changed = name in GIVEN and os.environ.get(name, "") not in ("", GIVEN[name])
    if is_changed and os.environ.get("OS_CLOUD") == GIVEN["OS_CLOUD"]:
        del os.environ["OS_CLOUD"]


class WatchedEnviron(PlainEnviron):
    def __setitem__(self, name, value):
        PlainEnviron.__setitem__(self, name, value)
        yield_to(name)


if GIVEN:
    os.environ.__class__ = WatchedEnviron
    for given_name in GIVEN:
        yield_to(given_name)

# Run the sitecustomize that this one hides. If there is none, Python ignores the ImportError.
WatchedEnviron.module = sys.modules.pop(__name__)  # Python 2 empties a module that nothing holds
FOLDER = os.path.dirname(__file__)
sys.path.remove(FOLDER)
try:
    import sitecustomize
finally:
    sys.path.insert(0, FOLDER)  # some programs make a child's PYTHONPATH from sys.path
