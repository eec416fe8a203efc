# bash completion for nfcgw. It parses the program's help, so it offers only what that build has.

_nfcgw_run() {
    local program=${COMP_WORDS[0]}
    "${program/#\~\//$HOME/}" "$@" 2>/dev/null
}

# Prints the lines under each heading that starts with $1, in `nfcgw help $2...`.
_nfcgw_section() {
    local heading=$1
    shift
    _nfcgw_run help "$@" | sed -n "/^$heading/,/^\$/{/^$heading/!p;}"
}

# Prints the first column of that section.
_nfcgw_terms() {
    _nfcgw_section "$@" | sed -n 's/^  \([^ ].*\)/\1/p' | sed 's/  .*//'
}

# A reader's own commands are only listed in the help for its group.
_nfcgw_commands() {
    local first rest
    _nfcgw_terms Commands | while read -r first rest; do
        if [[ $rest == ... ]]; then _nfcgw_terms Commands "$first"; else echo "$first${rest:+ $rest}"; fi
    done
}

# Prints the drivers, and the readers in the config $1 or else the usual one.
_nfcgw_readers() {
    local config=${1/#\~\//$HOME/}
    [[ $config ]] || config=${XDG_CONFIG_HOME:-$HOME/.config}/nfcgw/nfcgw.conf
    [[ $1 || -e $config ]] || config=/etc/nfcgw.conf
    _nfcgw_terms Drivers
    [[ ! -f $config ]] || sed -n 's/^\s*\[\s*reader\s\+\([[:alnum:]_-]\+\)\s*\].*/\1/p' "$config" 2>/dev/null
}

# Splits $1 into the caller's `split`, without quotes and backslashes. The last word is the one
# being typed, and `quote` is the quote that it has left open.
_nfcgw_split() {
    local line=$1 word='' character i
    for ((i = 0; i < ${#line}; i++)); do
        character=${line:i:1}
        if [[ $character == \\ && $quote != \' ]]; then
            i=$((i + 1))
            word+=${line:i:1}
        elif [[ $character == "$quote" ]]; then
            quote=
        elif [[ ! $quote && $character == [\"\'] ]]; then
            quote=$character
        elif [[ ! $quote && $character == [[:blank:]] ]]; then
            [[ ! $word ]] || split+=("$word")
            word=
        else
            word+=$character
        fi
    done
    split+=("$word")
}

# Offers the lines of $1 that start with the caller's `typed`, in any case. With $2, only lines that
# start with those words, which are left out.
_nfcgw_offer() {
    local choice before=${2:+$2 }
    local start=$before$typed
    while read -r choice; do
        [[ $choice && ${choice,,} == "${start,,}"* ]] || continue
        choice=${choice:${#before}}
        [[ $quote ]] || printf -v choice %q "$choice"
        COMPREPLY+=("$choice")
    done < <(awk '{ $1 = $1; print }' <<<"$1" | sort -u)
}

# $1 is -f for files, or -d for folders.
_nfcgw_offer_files() {
    compopt -o filenames 2>/dev/null || true
    mapfile -t -O "${#COMPREPLY[@]}" COMPREPLY < <(compgen "$1" -- "$typed")
}

_nfcgw_offer_colours() {
    typed=${typed#*=}
    _nfcgw_offer "$(_nfcgw_section Colours light | tr ',' '\n')"
}

# Completes the value of the option $1. It uses the variables of _nfcgw, as does the next function.
_nfcgw_value() {
    case $1 in
    --reader | -r)
        if [[ $typed == *:* ]]; then
            typed=${typed##*:}
            _nfcgw_offer_files -f
        else
            _nfcgw_offer "$(_nfcgw_readers "$config")"
        fi
        ;;
    --simulate)
        _nfcgw_offer "$(_nfcgw_terms Samples sim)"
        _nfcgw_offer_files -f
        ;;
    --profile) _nfcgw_offer "$(_nfcgw_terms Profiles sim | tr ' ' '\n')" ;;
    --format)
        _nfcgw_offer "$(_nfcgw_section Options "${command[@]}" | tr -d '\n' |
            sed -n 's/.*--format=FORMAT\([^;]*\);.*/\1/p' | tr ',' '\n')"
        ;;
    --pad) _nfcgw_offer $'left\ncenter\nright' ;;
    --password) _nfcgw_offer $'lego\nnone' ;;
    --feedback) _nfcgw_offer $'beep\nlight\nbeep,light' ;;
    --device) _nfcgw_offer_files -f ;;
    --web) _nfcgw_offer $'8080\n0.0.0.0:8080' ;;
    *)
        case $(_nfcgw_terms Options "${command[@]}" | grep -e "^$1," -e "$1=") in
        *=FILE* | *=PATH*) _nfcgw_offer_files -f ;;
        *=DIR*) _nfcgw_offer_files -d ;;
        *=COLOR*) _nfcgw_offer_colours ;;
        esac
        ;;
    esac
}

_nfcgw_operand() {
    local operands=("${words[@]:${#command[@]}}") form toys
    form=$(_nfcgw_section Usage "${command[@]}")

    case ${command[*]}:${#operands[@]} in
    help:0) _nfcgw_offer "$(cut -d' ' -f1 <<<"$commands")" ;;
    help:1) _nfcgw_offer "$(grep -o '^[^ ]* [a-z][^ ]*' <<<"$commands")" "${operands[0]}" ;;
    sim:0) _nfcgw_offer "$(_nfcgw_terms Drivers)" ;;
    sim:1) _nfcgw_value --simulate ;;
    'lego write':* | 'lego list':* | 'library add':* | 'library list':*)
        toys=$(_nfcgw_run lego list --json | sed -n 's/.*"name":"\([^"]*\)".*/\1/p')
        [[ ${command[*]} != 'lego write' ]] || toys+=$'\nblank'
        [[ ${operands[0]-} =~ ^[[:xdigit:]:]{8,}$ ]] && operands=("${operands[@]:1}")
        _nfcgw_offer "$toys" "${operands[*]}"
        ;;
    *)
        case ${#operands[@]}:$form in
        *FILE...* | 0:*FILE*) _nfcgw_offer_files -f ;;
        *COLOR...* | 0:*COLOR*) _nfcgw_offer_colours ;;
        *PAD...*) _nfcgw_value --pad ;;
        *) _nfcgw_offer "$(grep -oE ' [a-z0-9]+(\|[a-z0-9]+)+' <<<"$form" | tr '|' '\n')" ;;
        esac
        ;;
    esac
}

# Whether the option $1 takes the next word as its value.
_nfcgw_takes_value() {
    [[ $1 == -[ro] || $1 == --reader || $1 == --config ]] ||
        [[ $1 != *=* && $(_nfcgw_terms Options "${words[@]:0:2}") == *"$1="* ]]
}

_nfcgw() {
    local split=() quote='' words=() command=() commands typed word option='' config=''

    COMPREPLY=()
    _nfcgw_split "${COMP_LINE:0:COMP_POINT}"
    typed=${split[-1]}
    for word in "${split[@]:1:${#split[@]}-2}"; do
        if [[ $option ]]; then
            [[ $option != --config ]] || config=$word
            option=
        elif [[ $word != -?* ]]; then
            words+=("$word")
        elif [[ $word == --config=* ]]; then
            config=${word#*=}
        elif _nfcgw_takes_value "$word"; then
            option=$word
        fi
    done
    commands=$(_nfcgw_commands)
    command=("${words[@]:0:2}")
    cut -d' ' -f1,2 <<<"$commands" | grep -qxF -e "${command[*]}" || command=("${words[@]:0:1}")

    if [[ $typed == --*=* ]]; then
        option=${typed%%=*} typed=${typed#*=}
    fi
    if [[ $option ]]; then
        _nfcgw_value "$option"
    elif [[ $typed == -* ]]; then
        _nfcgw_offer "$(echo --help && _nfcgw_terms Options "${command[@]}" | grep -o -e '--[a-z-]*=\?')"
        [[ ${COMPREPLY[0]-} != *= ]] || compopt -o nospace 2>/dev/null
    elif ((${#words[@]} == 0)); then
        _nfcgw_offer "$(cut -d' ' -f1 <<<"$commands")"
    elif ((${#words[@]} == 1)) && [[ $commands =~ (^|$'\n')"${words[0]} "[[:lower:]] ]]; then
        _nfcgw_offer "$(cut -d' ' -f1,2 <<<"$commands")" "${words[0]}"
    else
        _nfcgw_operand
    fi
}

complete -F _nfcgw nfcgw
