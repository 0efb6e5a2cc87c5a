# `osc use` also writes code for this shell, to descriptor 3.
function %NAME% {
  local _osc_word _osc_code
  for _osc_word; do
    case $_osc_word in
      run | exec) break ;;
      use)
        { _osc_code=$(OSC_SHELL=$_osc_shell OSC_INTERACTIVE=${-//[^i]/} OSC_PREVIOUS=${_osc_previous-} command %PROGRAM% "$@" 3>&1 >&4 4>&-); } 4>&1 || return
        eval "$_osc_code"
        return
        ;;
    esac
  done
  command %PROGRAM% "$@"
}

# The generated file and its secure.yaml; the chosen cloud and its name for a prompt; the files that the user named; the last place.
_osc_point() {
  [ "${OS_CLOUD-}" != "${_osc_cloud-}" ] || unset OS_CLOUD
  _osc_file=$1 _osc_secure=$2 _osc_cloud=$3 _osc_own_file=$5 _osc_own_secure=$6 _osc_previous=${7:-${_osc_previous-}}
  _osc_exported=$1 _osc_paused=
  export OS_CLIENT_CONFIG_FILE="$1" OS_CLIENT_SECURE_FILE="$2"
  [ -z "$3" ] || export OS_CLOUD="$3"
  [ -z "$4" ] || export OSC_SESSION="$4"
  _osc_follow
  _osc_shims
}

# Puts the shims first again once PATH has changed. Only then does it start a process.
_osc_shims() {
  [ -n "${_osc_file-}" ] && [ "${OSC_SHIMS-} $PATH" != "${_osc_path-}" ] || return 0
  _osc_path=$(command %PATH% __shims 2>/dev/null) && PATH=$_osc_path
  _osc_path="${OSC_SHIMS-} $PATH"
}

# Also notices a tool that has been installed or removed.
_osc_at_prompt() {
  local shims="${PATH%%:*}" rest="${PATH#*:}:"
  case $shims in */shims/????????????????) [ -d "$shims" ] || _osc_path= ;; *) rest= ;; esac
  while [ -n "$rest" ]; do
    case $rest in /*) [ ! "${rest%%:*}" -nt "$shims" ] || _osc_path= ;; esac
    rest=${rest#*:}
  done
  _osc_follow
  _osc_shims
}

# It starts no process.
_osc_follow() {
  _osc_step_aside
  [ -n "${OSC_SESSION_FOR-}" ] || return 0
  if [ "$OSC_SESSION_FOR" = "${OSC_SESSION_FOR%%|*}%PLACE%" ]; then
    export OSC_SESSION="${OSC_SESSION_FOR%%|*}"
  else
    unset OSC_SESSION # the tools are somewhere else now
  fi
}

# Steps aside for a folder's own clouds.yaml, for another file and for an openrc, and comes back after them.
# It changes only the values that it set.
_osc_step_aside() {
  [ -n "${_osc_file-}" ] || return 0
  if [ "${OS_CLIENT_CONFIG_FILE-}" = "$_osc_exported" ]; then
    if [ -z "$_osc_own_file" ] && { [ -s clouds.yaml ] || [ -s clouds.yml ] || [ -s clouds.json ]; }; then
      unset OS_CLIENT_CONFIG_FILE
    else
      export OS_CLIENT_CONFIG_FILE="$_osc_file"
    fi
    _osc_exported=${OS_CLIENT_CONFIG_FILE-}
  fi
  case ${OS_CLIENT_CONFIG_FILE-} in
    "$_osc_file") [ "${OS_CLIENT_SECURE_FILE-}" != "$_osc_own_secure" ] || export OS_CLIENT_SECURE_FILE="$_osc_secure" ;;
    "${_osc_file%/*}"/*) return 0 ;; # another choice, such as direnv's
    *) [ "${OS_CLIENT_SECURE_FILE-}" != "$_osc_secure" ] || export OS_CLIENT_SECURE_FILE="$_osc_own_secure" ;;
  esac
  [ -n "$_osc_cloud" ] || return 0
  if [ "${OS_CLIENT_CONFIG_FILE-}" = "$_osc_file" ] && [ -z "${OS_AUTH_URL-}" ]; then
    [ -z "$_osc_paused" ] || [ -n "${OS_CLOUD-}" ] || export OS_CLOUD="$_osc_cloud"
    [ "${OS_CLOUD-}" != "$_osc_cloud" ] || _osc_paused=
  elif [ -z "$_osc_paused" ] && [ "${OS_CLOUD-}" = "$_osc_cloud" ]; then
    unset OS_CLOUD
    _osc_paused=yes
  fi
}

# Runs before each command, so that `cd site && tool` is seen too.
_osc_check() {
  [ "${_osc_seen-}" != "$PWD ${OSC_SESSION_FOR-}%PLACE%" ] || return 0
  _osc_follow
  _osc_seen="$PWD ${OSC_SESSION_FOR-}%PLACE%"
}
