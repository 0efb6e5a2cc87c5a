"""Print, for each case on stdin, what openstacksdk would send to Keystone, in the form of cases.yaml's "want"."""
import importlib
import json
import os
import sys
import warnings

from keystoneauth1.identity import generic
from openstack.config import loader

warnings.simplefilter("ignore")


class Sent(Exception):
    pass


class Recorder:
    """Stands where the HTTP session would, so that nothing is sent."""

    def post(self, url, json, **_):
        raise Sent(url, json["auth"])


def ref(value):
    if "id" in value:
        return f"id:{value['id']}"
    return f"{value['name']}@{ref(value['domain'])}" if "domain" in value else str(value["name"])


def resolve(case):
    os.chdir(case["dir"])
    os.environ.clear()
    os.environ.update(pair.split("=", 1) for pair in case["env"])
    importlib.reload(loader)  # it works out its search path when it is imported
    region = {"region_name": case["region"]} if case["region"] else {}
    cloud = loader.OpenStackConfig().get_one(case["cloud"] or None, **region)
    plugin = cloud.get_auth()
    if isinstance(plugin, generic.BaseGenericPlugin):  # as if discovery had found v3
        plugin = plugin.create_plugin(None, (3, 0), plugin.auth_url.rstrip("/").removesuffix("/v3") + "/v3")
    try:
        plugin.get_auth_ref(Recorder())
    except Sent as sent:
        url, body = sent.args
    (method,) = body["identity"]["methods"]
    proof = body["identity"][method]
    who = proof.get("user", proof)
    ((kind, target),) = body.get("scope", {"none": None}).items()
    scope = kind if kind in ("none", "system") else f"{kind.removeprefix('OS-TRUST:')} {ref(target)}"
    verify, _ = cloud.get_requests_verify_args()
    return " | ".join([url.removesuffix("/auth/tokens"), ref(who), who.get("password", ""), scope,
                       cloud.get_region_name() or "", cloud.get_interface().removesuffix("URL") + ("" if verify else " insecure")])


def attempt(case):
    try:
        return resolve(case)
    except Exception as error:
        return f"fails: {type(error).__name__}"


json.dump([attempt(case) for case in json.load(sys.stdin)], sys.stdout)
