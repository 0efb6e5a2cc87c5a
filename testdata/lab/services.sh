# Sourced by lab: Debian's Swift, Glance, Placement, Nova (API only) and Neutron (API only).
keystone=http://127.0.0.1:25000/v3
declare -A ports=([swift]=25999 [glance]=25200 [placement]=25300 [nova]=25400 [neutron]=25500)

# run ARGS...: serve.py as www-data, in the current service's folder.
as_www=(setpriv --reuid www-data --regid www-data --clear-groups env -i PATH=/usr/bin:/bin LANG=C.UTF-8)
run() { "${as_www[@]}" HOME="$PWD" /usr/bin/python3 "$PWD/serve.py" "$@"; }

start() { # name of the process, then serve.py's arguments
  setsid "${as_www[@]}" HOME="$PWD" /usr/bin/python3 "$PWD/serve.py" "${@:2}" >"$1.log" 2>&1 </dev/null &
  echo $! >"$1.pid"
}

# Real clouds remember a token for 300 s. Two seconds lets a test see a revocation.
authtoken() {
  cat <<CONF
www_authenticate_uri = $keystone
auth_url = $keystone
auth_type = password
username = service
password = service-pw
project_name = service
user_domain_id = default
project_domain_id = default
interface = public
token_cache_time = 2
CONF
}

# No message queue, no memcached, no notifications.
common() {
  cat <<CONF
[DEFAULT]
host = lab
transport_url = fake:/
use_stderr = true
state_path = $PWD
[oslo_concurrency]
lock_path = $PWD
[oslo_messaging_notifications]
driver = noop
[keystone_authtoken]
$(authtoken)
CONF
}

swift() {
  mkdir -p node/disk
  printf '%s\n' '[swift-hash]' 'swift_hash_path_suffix = lab' >swift.conf
  server() { printf '%s\n' '[DEFAULT]' 'bind_ip = 127.0.0.1' "bind_port = $1" 'workers = 0' 'user = www-data' \
    "swift_dir = $PWD" "devices = $PWD/node" 'mount_check = false'; }
  port=${ports[swift]}
  for kind in account container object; do
    { server $((--port)); printf '%s\n' '[pipeline:main]' "pipeline = $kind-server" "[app:$kind-server]" "use = egg:swift#$kind"; } >$kind.conf
    chown -R www-data: . && run swift-ring $kind $port
  done
  { server "${ports[swift]}"; cat <<CONF; } >proxy.conf
[pipeline:main]
pipeline = catch_errors gatekeeper healthcheck proxy-logging listing_formats bulk tempurl authtoken witness keystoneauth copy slo dlo proxy-server
[app:proxy-server]
use = egg:swift#proxy
account_autocreate = true
[filter:authtoken]
paste.filter_factory = keystonemiddleware.auth_token:filter_factory
delay_auth_decision = true
$(authtoken)
[filter:witness]
paste.filter_factory = __main__:witness
name = swift
[filter:keystoneauth]
use = egg:swift#keystoneauth
operator_roles = admin, member
CONF
  for filter in catch_errors gatekeeper healthcheck proxy-logging listing_formats bulk tempurl copy slo dlo; do
    printf '%s\n' "[filter:$filter]" "use = egg:swift#${filter/-/_}"
  done >>proxy.conf
  # The same store, for the tokens of Keystone 27.
  sed -e "s/^bind_port = .*/bind_port = 26999/" -e "s/:25000/:26000/" proxy.conf >proxy27.conf
  for kind in account container object proxy proxy27; do start $kind swift $kind; done
}

glance() {
  { common; cat <<CONF; } >glance.conf
[DEFAULT]
bind_host = 127.0.0.1
bind_port = ${ports[glance]}
workers = 0
enabled_backends = file:file
enabled_import_methods = [glance-direct]
[database]
connection = sqlite:///$PWD/glance.db
[glance_store]
default_backend = file
[file]
filesystem_store_datadir = $PWD/images
[os_glance_staging_store]
filesystem_store_datadir = $PWD/staging
[os_glance_tasks_store]
filesystem_store_datadir = $PWD/tasks
[paste_deploy]
flavor = keystone
config_file = $PWD/paste.ini
CONF
  run main glance.cmd.manage --config-file glance.conf db_sync
  start glance main glance.cmd.api --config-file "$PWD/glance.conf"
}

placement() {
  { common; printf '%s\n' '[placement_database]' "connection = sqlite:///$PWD/placement.db" 'sync_on_startup = true'; } >placement.conf
  start placement placement "${ports[placement]}"
}

nova() {
  { common; cat <<CONF; } >nova.conf
[DEFAULT]
my_ip = 127.0.0.1
enabled_apis = osapi_compute
osapi_compute_listen = 127.0.0.1
osapi_compute_listen_port = ${ports[nova]}
osapi_compute_workers = 1
[wsgi]
api_paste_config = $PWD/paste.ini
[api_database]
connection = sqlite:///$PWD/api.db
[database]
connection = sqlite:///$PWD/cell1.db
[placement]
$(authtoken | grep -E '^(auth_|user|pass|proj)')
CONF
  run nova-setup "$PWD"
  start nova main nova.cmd.api_os_compute --config-file "$PWD/nova.conf"
}

neutron() {
  { common; cat <<CONF; } >neutron.conf
[DEFAULT]
bind_host = 127.0.0.1
bind_port = ${ports[neutron]}
api_workers = 0
rpc_workers = 0
rpc_state_report_workers = 0
core_plugin = ml2
api_paste_config = $PWD/paste.ini
dhcp_agent_notification = false
notify_nova_on_port_status_changes = false
notify_nova_on_port_data_changes = false
[database]
connection = sqlite:///$PWD/neutron.db
[ml2]
type_drivers = local
tenant_network_types = local
extension_drivers = port_security
CONF
  run neutron-setup "$PWD"
  start neutron neutron --config-file "$PWD/neutron.conf"
}

service_up() {
  rm -rf "${lab:?}/$1"
  install -d -o www-data -g www-data "$lab/$1" && cd "$lab/$1"
  install -m 644 "$here/serve.py" .
  [[ ! -f $here/paste/$1.ini ]] || install -m 644 "$here/paste/$1.ini" paste.ini
  "$1" >setup.log 2>&1
  SECONDS=0
  until curl -s -o /dev/null -m 60 "http://127.0.0.1:${ports[$1]}/"; do
    for file in *.pid; do
      kill -0 "$(<"$file")" 2>/dev/null && ((SECONDS < 600)) || { tail -n 20 ./*.log >&2; exit 1; }
    done
    sleep 0.5
  done
}

services_up() {
  local starting=()
  install -o www-data -m 644 /dev/null "$lab/calls.log"
  for name in "${!ports[@]}"; do
    service_up "$name" &
    starting+=($!)
  done
  for pid in "${starting[@]}"; do wait "$pid"; done
}

services_down() {
  local stopping=()
  for file in "$lab"/*/*.pid; do
    [[ -f $file ]] || continue
    pid=$(<"$file")
    if grep -qa "$(dirname "$file")/serve.py" "/proc/$pid/cmdline" 2>/dev/null; then
      kill -- "-$pid"
      timeout 15 tail --pid="$pid" -s 0.1 -f /dev/null || kill -KILL -- "-$pid" &
      stopping+=($!)
    fi
    rm -f "$file"
  done
  for pid in "${stopping[@]}"; do wait "$pid"; done
}
