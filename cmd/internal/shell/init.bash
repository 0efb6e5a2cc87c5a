
_osc_shell=bash
_osc_prompt() {
  local status=$?
  _osc_follow
  return $status
}
[[ ${PROMPT_COMMAND[*]-} == *_osc_prompt* ]] || PROMPT_COMMAND="_osc_prompt${PROMPT_COMMAND:+;$PROMPT_COMMAND}"
# There is only one DEBUG trap, so another's is left alone. The argument keeps $_ as it is.
[[ $- != *i* || -n $(trap -p DEBUG) ]] || trap '_osc_check "$_"' DEBUG

_osc_complete() {
  local rest
  COMPREPLY=()
  while IFS= read -r rest; do
    COMPREPLY+=("$2$rest")
  done < <(command %PROGRAM% __completeLine bash <<<"${COMP_LINE:0:COMP_POINT}" 2>/dev/null)
}
complete -o default -F _osc_complete %NAME%
