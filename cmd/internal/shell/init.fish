# `osc use` also writes code for this shell, to descriptor 3.
function %NAME%
    for word in $argv
        contains -- $word run exec; and break
        if test "$word" = use
            OSC_SHELL=fish command %PROGRAM% $argv 3>| source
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

# The generated file and its secure.yaml; the chosen cloud and its name for a prompt; the files that the user named.
function _osc_point
    set -g _osc_file ''
    test -n "$_osc_cloud" -a "$OS_CLOUD" = "$_osc_cloud"; and _osc_unset OS_CLOUD
    test "$OSC_SESSION" = "$_osc_session"; and _osc_unset OSC_SESSION
    set -gx OS_CLIENT_CONFIG_FILE $argv[1]
    set -gx OS_CLIENT_SECURE_FILE $argv[2]
    test -n "$argv[3]"; and set -gx OS_CLOUD $argv[3]
    set -g _osc_secure $argv[2]
    set -g _osc_cloud $argv[3]
    set -g _osc_session $argv[4]
    set -g _osc_own_file $argv[5]
    set -g _osc_own_secure $argv[6]
    set -g _osc_paused ''
    set -g _osc_exported $argv[1]
    set -g _osc_file $argv[1]
    _osc_follow
end

# Steps aside for a folder's own clouds.yaml, for another file and for an openrc, and comes back after them.
# It changes only the values that it set, and starts no process.
function _osc_follow --on-event fish_prompt --on-variable PWD --on-variable OS_CLOUD --on-variable OS_AUTH_URL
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
    if test -z "$_osc_paused"; and test "$OS_CLOUD" = "$_osc_cloud"
        set -gx OSC_SESSION $_osc_session
    else if test "$OSC_SESSION" = "$_osc_session"
        _osc_unset OSC_SESSION
    end
    return 0
end

function _osc_complete
    set -l words (commandline -opc)
    command %PROGRAM% __complete $words[2..] (commandline -ct | string collect -a) 2>/dev/null | string match -v ':*'
end
complete -c %NAME% -e
complete -c %NAME% -f -n '_osc_complete | string length -q' -a '(_osc_complete)'
