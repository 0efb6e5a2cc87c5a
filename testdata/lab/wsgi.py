"""Keystone, with each request and its login methods noted in requests.log before it is answered."""
import io
import json
import os

HERE = os.path.dirname(os.path.abspath(__file__))
os.environ["OS_KEYSTONE_CONFIG_DIR"] = HERE

from keystone.server.wsgi import initialize_public_application  # noqa: E402

keystone = initialize_public_application()


def application(environ, start_response):
    body = environ["wsgi.input"].read(int(environ.get("CONTENT_LENGTH") or 0))
    environ["wsgi.input"] = io.BytesIO(body)
    try:
        line = "+".join(json.loads(body)["auth"]["identity"]["methods"])
    except (ValueError, KeyError, TypeError):
        line = f"{environ['REQUEST_METHOD']} {environ['PATH_INFO']}"
    with open(os.path.join(HERE, os.pardir, "requests.log"), "a") as log:
        print(line, file=log)
    return keystone(environ, start_response)
