# bash completion for nfcgw. It parses the program's help, so it offers only what that build has.

# Prints the first column under each heading that starts with $1, in `nfcgw help $2...`.
_nfcgw_terms() {
    local heading=$1
    shift
    "${COMP_WORDS[0]}" help "$@" 2>/dev/null |
        sed -n "/^$heading/,/^\$/s/^  \([^ ].*\)/\1/p" | sed 's/  .*//'
}

# A reader's own commands are only listed in the help for its group.
_nfcgw_commands() {
    local first rest
    _nfcgw_terms Commands | while read -r first rest; do
        if [[ $rest == ... ]]; then _nfcgw_terms Commands "$first"; else echo "$first${rest:+ $rest}"; fi
    done
}

_nfcgw() {
    local line=${COMP_LINE:0:COMP_POINT}
    local typed=${line##* } before word words=() command choices='' commands

    read -ra before <<<"${line% *}"
    for word in "${before[@]:1}"; do
        [[ $word == -* ]] || words+=("$word")
    done
    commands=$(_nfcgw_commands)
    command=("${words[@]:0:2}")
    cut -d' ' -f1,2 <<<"$commands" | grep -qxF -e "${command[*]}" || command=("${words[@]:0:1}")

    case $typed in
    --reader=*) choices=$(_nfcgw_terms Drivers) ;;
    --simulate=*) choices=$(_nfcgw_terms Samples sim) ;;
    --profile=*) choices=$(_nfcgw_terms Profiles sim) ;;
    --format=*) choices="text json $(_nfcgw_terms Formats "${command[@]}")" ;;
    --pad=*) choices='left center right' ;;
    --*=*) ;;
    -*) choices="--help $(_nfcgw_terms Options "${command[@]}" | grep -o -e '--[a-z-]*=\?')" ;;
    *)
        case ${#words[@]}:${words[0]-} in
        0:* | 1:help) choices=$(cut -d' ' -f1 <<<"$commands") ;;
        1:sim) choices=$(_nfcgw_terms Drivers) ;;
        1:*) choices=$(awk -v group="${words[0]}" '$1 == group && $2 ~ /^[a-z]/ { print $2 }' \
            <<<"$commands") ;;
        esac
        ;;
    esac

    mapfile -t COMPREPLY < <(compgen -W "$choices" -- "${typed#--*=}" | sort -u)
    [[ ${COMPREPLY[0]-} != *= ]] || compopt -o nospace 2>/dev/null
}

complete -o default -F _nfcgw nfcgw
