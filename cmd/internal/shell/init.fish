# `osc use` also writes code for this shell, to descriptor 3.
function %NAME%
    for word in $argv
        contains -- $word run exec; and break
        if test "$word" = use
            set -l interactive ''
            status is-interactive; and set interactive i
            OSC_SHELL=fish OSC_INTERACTIVE=$interactive OSC_PREVIOUS="$_osc_previous" command %PROGRAM% $argv 3>| source
            return $pipestatus[1]
        end
    end
    command %PROGRAM% $argv
end

# A universal variable is hidden, and not erased.
function _osc_unset
    set -gx $argv[1] ''
    set -qU $argv[1]; or set -eg $argv[1]
end

# The generated file and its secure.yaml; the chosen cloud and its name for a prompt; the files that the user named; the last place.
function _osc_point
    set -g _osc_file ''
    test -n "$_osc_cloud" -a "$OS_CLOUD" = "$_osc_cloud"; and _osc_unset OS_CLOUD
    set -gx OS_CLIENT_CONFIG_FILE $argv[1]
    set -gx OS_CLIENT_SECURE_FILE $argv[2]
    test -n "$argv[3]"; and set -gx OS_CLOUD $argv[3]
    set -g _osc_secure $argv[2]
    set -g _osc_cloud $argv[3]
    test -n "$argv[4]"; and set -gx OSC_SESSION $argv[4]
    test -n "$argv[7]"; and set -g _osc_previous $argv[7]
    set -g _osc_own_file $argv[5]
    set -g _osc_own_secure $argv[6]
    set -g _osc_paused ''
    set -g _osc_exported $argv[1]
    set -g _osc_file $argv[1]
    _osc_follow
    _osc_shims
end

# Puts the shims first again once PATH, or what it holds, has changed. Only then does it start a process.
function _osc_shims --on-event fish_prompt --on-variable PATH
    test -n "$_osc_file"; and not set -ql PATH; or return 0
    test "$_osc_path" != (_osc_describe_path); or return 0
    if set -l shimmed (command %PATH% __shims 2>/dev/null); and test "$shimmed" != "$PATH"
        set -gx PATH (string split : -- $shimmed)
    end
    set -g _osc_path (_osc_describe_path)
end

function _osc_describe_path
    set -l times
    builtin -q path; and set times (path mtime (string match -- '/*' $PATH) /)
    echo "$OSC_SHIMS $PATH $times"
end

# It starts no process.
function _osc_follow --on-event fish_prompt --on-variable PWD%ON_PLACE%
    set -q _osc_is_following; and return 0 # its own changes would call it again
    set -g _osc_is_following
    _osc_step_aside
    set -eg _osc_is_following
    test -n "$OSC_SESSION_FOR"; or return 0
    set -l name (string split -f1 '|' -- $OSC_SESSION_FOR)
    if test "$OSC_SESSION_FOR" = "$name%PLACE%"
        set -gx OSC_SESSION $name
    else
        _osc_unset OSC_SESSION # the tools are somewhere else now
    end
    return 0
end

# Steps aside for a folder's own clouds.yaml, for another file and for an openrc, and comes back after them.
# It changes only the values that it set.
function _osc_step_aside
    test -n "$_osc_file"; or return 0
    if test "$OS_CLIENT_CONFIG_FILE" = "$_osc_exported"
        if test -z "$_osc_own_file"; and test -s clouds.yaml -o -s clouds.yml -o -s clouds.json
            _osc_unset OS_CLIENT_CONFIG_FILE
        else
            set -gx OS_CLIENT_CONFIG_FILE $_osc_file
        end
        set -g _osc_exported "$OS_CLIENT_CONFIG_FILE"
    end
    if test "$OS_CLIENT_CONFIG_FILE" = "$_osc_file"
        test "$OS_CLIENT_SECURE_FILE" = "$_osc_own_secure"; and set -gx OS_CLIENT_SECURE_FILE $_osc_secure
    else if test (string replace -r '[^/]*$' '' -- "/$OS_CLIENT_CONFIG_FILE") = (string replace -r '[^/]*$' '' -- "/$_osc_file")
        return 0 # another choice, such as direnv's
    else if test "$OS_CLIENT_SECURE_FILE" = "$_osc_secure"
        set -gx OS_CLIENT_SECURE_FILE $_osc_own_secure
    end
    test -n "$_osc_cloud"; or return 0
    if test "$OS_CLIENT_CONFIG_FILE" = "$_osc_file"; and test -z "$OS_AUTH_URL"
        test -n "$_osc_paused"; and test -z "$OS_CLOUD"; and set -gx OS_CLOUD $_osc_cloud
        test "$OS_CLOUD" = "$_osc_cloud"; and set -g _osc_paused ''
    else if test -z "$_osc_paused"; and test "$OS_CLOUD" = "$_osc_cloud"
        _osc_unset OS_CLOUD
        set -g _osc_paused yes
    end
    return 0
end

function _osc_complete
    commandline -cp | command %PROGRAM% __completeLine fish 2>/dev/null
end
complete -c %NAME% -e
complete -c %NAME% -f -n '_osc_complete | string length -q' -a '(_osc_complete)'
