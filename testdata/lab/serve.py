"""Set up or run one service from its python3-* package, which brings no commands of its own."""
import importlib
import logging
import os
import sys

from oslo_utils import netutils

netutils.get_my_ipv4 = lambda: "127.0.0.1"  # the original finds its address by a route to the outside


def main(module, *args):
    sys.argv = [module, *args]
    sys.exit(importlib.import_module(module).main())


def swift_dir():
    from swift.common import utils
    utils.set_swift_dir(os.getcwd())  # in place of /etc/swift
    utils.ThreadSafeSysLogHandler = lambda **_: logging.NullHandler()  # with no /dev/log it would log by UDP


def swift_ring(kind, port):
    swift_dir()
    from swift.common.ring import RingBuilder
    ring = RingBuilder(4, 1, 1)
    ring.add_dev(dict(id=0, region=1, zone=1, weight=1, device="disk", ip="127.0.0.1", port=int(port),
                      replication_ip="127.0.0.1", replication_port=int(port)))
    ring.rebalance()
    ring.get_ring().save(f"{kind}.ring.gz")


def swift(kind):
    swift_dir()
    from swift.common.wsgi import run_wsgi
    sys.exit(run_wsgi(os.path.abspath(f"{kind}.conf"), f"{kind.removesuffix('27')}-server", verbose=True))


def placement(port):
    from wsgiref.simple_server import make_server
    os.environ["OS_PLACEMENT_CONFIG_DIR"], sys.argv = os.getcwd(), sys.argv[:1]
    from placement.wsgi import init_application
    make_server("127.0.0.1", int(port), init_application()).serve_forever()


def nova_setup(folder):
    from nova.cmd import manage
    from nova import config, objects
    config.parse_args(["nova", "--config-file", f"{folder}/nova.conf"])
    objects.register_all()
    manage.ApiDbCommands().sync()
    manage.CellV2Commands().map_cell0(f"sqlite:///{folder}/cell0.db")
    manage.CellV2Commands().create_cell(name="cell1")
    manage.DbCommands().sync()


def neutron_setup(folder):
    import sqlalchemy
    from neutron.db.migration.models import head  # the migrations themselves do not run on SQLite
    engine = sqlalchemy.create_engine(f"sqlite:///{folder}/neutron.db")
    engine.execute("PRAGMA journal_mode=WAL")
    head.get_metadata().create_all(engine)


def neutron(*args):
    importlib.import_module("neutron.cmd.eventlet.server")
    importlib.import_module("neutron.db.migration.models.head")  # a list of ports needs the models of plugins that are off
    main("neutron.cmd.eventlet.server", *args)


def witness(_, name, **__):
    """A filter that notes in calls.log who calls a service, in which scope, and under which host name."""
    def wrap(app):
        def note(environ, start_response):
            header = lambda key: environ.get("HTTP_" + key)
            scope = header("X_PROJECT_ID") or header("X_DOMAIN_ID") or ("system" if header("OPENSTACK_SYSTEM_SCOPE") else "-")
            if header("X_IDENTITY_STATUS") == "Confirmed":
                with open(os.path.join(os.path.dirname(os.path.abspath(__file__)), os.pardir, "calls.log"), "a") as log:
                    print(name, header("X_USER_NAME"), scope, header("HOST").split(":")[0], file=log)
            return app(environ, start_response)
        return note
    return wrap


globals()[sys.argv[1].replace("-", "_")](*sys.argv[2:])
