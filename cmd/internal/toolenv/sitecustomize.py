"""Python runs this as it starts, under `osc run` and `osc exec`.

Beside OS_CLOUD, openstacksdk ignores every other variable, and Terraform the project in its blocks.
So osc does not export it. A lookup in os.environ finds it, while the OS_* variables are as osc gave
them. A list or a copy of os.environ never has it, since that may become another program's.
"""
import hashlib
import json
import os
import sys

GIVEN = json.loads(os.environ.get("OSC_GIVEN") or "{}")
# An object of its own, so that `is` tells osc's OS_CLOUD from the same name set by a script.
CLOUD = "".join([GIVEN.get("cloud", ""), ""])
Real = os.environ.__class__


def has_cloud(env):
    names = sorted(name for name in env if name.startswith("OS_"))
    pairs = "\0".join(name + "=" + Real.__getitem__(env, name) for name in names)
    return "OSC_GIVEN" in env and hashlib.sha256(os.fsencode(pairs)).hexdigest() == GIVEN["digest"]


class Environ(Real):
    def __getitem__(self, name):
        return CLOUD if name == "OS_CLOUD" and has_cloud(self) else Real.__getitem__(self, name)

    def get(self, key, default=None):
        # openstacksdk asks this way. A copy is made the other way, and has the usual file.
        return GIVEN["file"] if key == "OS_CLIENT_CONFIG_FILE" and has_cloud(self) else Real.get(self, key, default)

    def __setitem__(self, name, value):
        if name == "OS_CLOUD" and value is CLOUD:  # a script puts back what it saved
            del self[name]
            name, value = "OSC_GIVEN", json.dumps(GIVEN)
        Real.__setitem__(self, name, value)

    def __delitem__(self, name):
        if name != "OS_CLOUD":
            return Real.__delitem__(self, name)
        self.pop("OSC_GIVEN", None)
        if name in self:  # it is the script's own
            Real.__delitem__(self, name)


if GIVEN and sys.version_info[0] > 2:  # the openstacksdk of Python 2 needs no OS_CLOUD
    os.environ.__class__ = Environ

# Run the sitecustomize that this one hides. If there is none, Python ignores the ImportError.
Environ.module = sys.modules.pop(__name__)  # older Pythons empty a module that nothing holds
FOLDER = os.path.dirname(__file__)
sys.path.remove(FOLDER)
try:
    import sitecustomize
finally:
    sys.path.insert(0, FOLDER)  # some programs make a child's PYTHONPATH from sys.path
