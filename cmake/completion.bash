# Bash completion for warptune. Commands and options come from its help.
_warptune() {
    local program=$1 word=$2 previous=$3 commands words
    commands=$("$program" --help | sed -nE 's/^  ([a-z]+( [a-z]+)?)  .*/\1/p')
    if ((COMP_CWORD == 1)); then
        words=$(cut -d' ' -f1 <<<"$commands" | sort -u)
    elif [[ $previous == --kind ]]; then
        words="match melody cover"
    elif [[ $word == -* ]]; then
        local command=("${COMP_WORDS[1]}")
        grep -qxF -- "${COMP_WORDS[1]} ${COMP_WORDS[2]}" <<<"$commands" && command+=("${COMP_WORDS[2]}")
        words=$("$program" "${command[@]}" --help 2>/dev/null | sed -nE 's/^  (-., )?(--[a-z-]+).*/\2/p')
    elif ((COMP_CWORD == 2)); then
        words=$(awk -v first="$previous" '$1 == first { print $2 }' <<<"$commands")
    fi
    mapfile -t COMPREPLY < <(compgen -W "${words:-}" -- "$word")
}
complete -o default -F _warptune warptune
