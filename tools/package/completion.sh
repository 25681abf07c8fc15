# shellcheck shell=bash
# SPDX-License-Identifier: GPL-2.0-only
# Completion for uts(1).  Every word comes from the command's own --help.

# The flags, the words that follow the name in a usage line, and any settings.
_uts_list_words() {
	local help
	help=$("$1" "$2" --help 2>/dev/null) || return
	case $3 in
	-*) grep -oE -- '--[a-z][a-z-]*' <<<"$help --help --dir --encoding" ;;
	setting) sed -n 's/^  \([a-z_]*=\).*/\1/p' <<<"$help" ;;
	verb)
		sed -n "/^\$/q; s/^.*uts $2 //p" <<<"$help" | tr '[]|' '   ' |
			tr ' ' '\n' | grep -xE '[a-z]+'
		;;
	esac
}

_uts() {
	local word=$2 previous_word=$3 command_index=1 words=
	while [[ ${COMP_WORDS[command_index]} =~ ^(-d|--dir$|--dir=) ]]; do
		if [[ ${COMP_WORDS[command_index]} != -d && ${COMP_WORDS[command_index]} != --dir ]]; then
			command_index=$((command_index + 1))
		elif [[ ${COMP_WORDS[command_index + 1]-} == = ]]; then
			command_index=$((command_index + 3)) # bash splits --dir=DIR into three words
		else
			command_index=$((command_index + 2))
		fi
	done
	if ((COMP_CWORD == command_index)); then
		words=$("$1" --help | sed -n 's/^  \([a-z]*\) .*/\1/p')
	elif ((COMP_CWORD < command_index)); then
		return
	elif [[ $previous_word == -o ]]; then
		words=$(_uts_list_words "$1" up setting)
		compopt -o nospace 2>/dev/null
	elif [[ $word == -* ]]; then
		words=$(_uts_list_words "$1" "${COMP_WORDS[command_index]}" -)
	elif ((COMP_CWORD == command_index + 1)); then
		words=$(_uts_list_words "$1" "${COMP_WORDS[command_index]}" verb)
	fi
	mapfile -t COMPREPLY < <(compgen -W "$(sort -u <<<"$words")" -- "$word")
}

complete -o default -F _uts uts
