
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
  local word words=() line
  for word in "${COMP_WORDS[@]:1:COMP_CWORD}"; do
    [[ $word == = ]] || words+=("$word")
  done
  [[ $word != = ]] || words+=("")
  COMPREPLY=()
  while IFS= read -r line; do
    [[ $line == :* ]] || { printf -v line %q "$line" && COMPREPLY+=("$line"); }
  done < <(command %PROGRAM% __completeNoDesc "${words[@]}" 2>/dev/null)
}
complete -o default -F _osc_complete %NAME%
