# Bash completion for faultline and faultline-cc. The options come from the program's own help.
# shellcheck shell=bash

_faultline_offer() {
    mapfile -t COMPREPLY < <(compgen -W "$1" -- "$2")
}

_faultline_options() {
    "$1" "$2" --help 2>/dev/null | sed -n 's/^  \(--[a-z-]*\) .*/\1/p'
}

# With no reply, bash completes a file name.
_faultline() {
    local program=$1 word=$2 previous=$3 command=${COMP_WORDS[1]} options
    COMPREPLY=()
    if ((COMP_CWORD == 1)); then
        _faultline_offer 'run boot debug test --help --version' "$word"
        return
    elif [[ $command == debug ]] && ((COMP_CWORD == 2)); then
        _faultline_offer 'run boot' "$word"
        return
    elif [[ $command == debug ]]; then
        command=${COMP_WORDS[2]}
    fi
    if [[ $previous == --engine ]]; then
        _faultline_offer 'jit interp lockstep' "$word"
    elif [[ $previous == --arch ]]; then
        _faultline_offer 'alpha ia64' "$word"
    elif [[ $previous == --net ]]; then
        _faultline_offer 'nat isolated' "$word"
    elif [[ $word == -* && $command =~ ^(run|boot|test)$ ]]; then
        options=$(_faultline_options "$program" "$command")
        if [[ $command == test ]]; then
            options+=" $(_faultline_options "$program" run) $(_faultline_options "$program" boot)"
        fi
        _faultline_offer "$options" "$word"
    fi
}

_faultline_cc() {
    COMPREPLY=()
    if [[ $3 == --arch ]]; then
        _faultline_offer 'alpha ia64' "$2"
    elif [[ $3 == --abi ]]; then
        _faultline_offer 'default vms' "$2"
    elif [[ $3 == --build-toolchain ]]; then
        _faultline_offer 'ia64 vms' "$2"
    elif [[ $2 == --* ]]; then
        _faultline_offer '--abi --arch --build-toolchain --help --version' "$2"
    fi
}

complete -o default -F _faultline faultline
complete -o default -F _faultline_cc faultline-cc
