
_osc_shell=bash
_osc_prompt() {
  local status=$?
  _osc_at_prompt
  return $status
}
# The trap's argument keeps $_ as it is.
_osc_before() {
  _osc_check
  _osc_shims
}

# Where the one DEBUG trap is another's, a change of folder is still seen on the same line.
_osc_wrap_cd() {
  local name inner
  for name in cd pushd popd; do
    inner="builtin $name"
    if declare -F $name >/dev/null; then
      [[ $(declare -f $name) != *_osc_check* ]] || continue
      eval "_osc_was_$(declare -f $name)" && inner=_osc_was_$name
    fi
    eval "function $name { $inner \"\$@\" && _osc_check; }"
  done
}

# A function or a sourced file cannot see another's trap, so this is run at the first prompt.
_osc_each='_osc_prompt; _osc_each=_osc_prompt; if [[ -z ${FUNCNAME-}$(trap -p DEBUG) ]]; then trap "_osc_before \"\$_\"" DEBUG; elif [[ $(trap -p DEBUG) != *_osc_before* ]]; then _osc_wrap_cd; fi'
# It goes last, so that earlier prompt commands see PIPESTATUS. A shell that inherits it may lack the function.
_osc_hook='${_osc_shell+eval} ${_osc_shell+"$_osc_each"}'
if [[ $- != *i* || ${PROMPT_COMMAND[*]-} == *_osc_prompt* ]]; then
  :
elif [[ -n ${BASH_EXECUTION_STRING-} ]] || ! (PROMPT_COMMAND=) 2>/dev/null; then # no prompt will come, or it is read-only
  _osc_wrap_cd
elif ((BASH_VERSINFO[0] * 100 + BASH_VERSINFO[1] >= 501)) && [[ $(declare -p PROMPT_COMMAND 2>/dev/null) != "declare -x"* ]]; then
  PROMPT_COMMAND=("${PROMPT_COMMAND[@]-}" "$_osc_hook") # which outlasts a later PROMPT_COMMAND=...
else
  PROMPT_COMMAND=${PROMPT_COMMAND:+$PROMPT_COMMAND$'\n'}$_osc_hook
fi

_osc_complete() {
  local rest
  COMPREPLY=()
  while IFS= read -r rest; do
    COMPREPLY+=("$2$rest")
  done < <(command %PROGRAM% __completeLine bash <<<"${COMP_LINE:0:COMP_POINT}" 2>/dev/null)
}
complete -o default -F _osc_complete %NAME%
