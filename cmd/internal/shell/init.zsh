
_osc_shell=zsh
_osc_offer() {
  reply=(${(f)"$(command %PROGRAM% __completeLine zsh <<<"${(j: :)@}" 2>/dev/null)"})
}
_osc_complete() {
  local reply
  _osc_offer "${(@)words[1,CURRENT]}"
  compadd -a reply || _files
}
_osc_complete_without_compinit() {
  local line position
  read -cA line && read -cn position && _osc_offer "${(@)line[1,position]}"
}
# At each prompt, since compinit may come later in the start-up file.
_osc_prompt() {
  _osc_at_prompt
  (( ! $+functions[compdef] )) || compdef _osc_complete %NAME%
}
typeset -gaU precmd_functions chpwd_functions
precmd_functions+=(_osc_prompt)
chpwd_functions+=(_osc_follow)
if [[ -o interactive ]]; then
  compctl -K _osc_complete_without_compinit + -f %NAME%
  # Only this shell can list its traps, and so not into a pipe. Unlike `trap ... DEBUG`, a function leaves $pipestatus alone.
  () {
    trap >|$1
    [[ $(<$1) == *DEBUG* && $(<$1) != *_osc_check* ]] || TRAPDEBUG() {
      _osc_check
      (( $#funcstack > 1 )) || _osc_shims # a function may have a PATH of its own
    }
  } =(:)
fi
