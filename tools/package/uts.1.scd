uts(1) "uts" "UTS for Linux"

; SPDX-License-Identifier: GPL-2.0-only

# NAME

uts - Xerox's UTS time-sharing monitor, as a Linux system

# SYNOPSIS

*uts* [*-d* _DIR_] _COMMAND_ [_ARGUMENT_]...

*uts --help* | *--version*

# DESCRIPTION

The monitor is native, and the Sigma programs on your tapes run on it
unmodified. A system lives in one directory, which *uts up* makes on first use. It
needs neither root nor the kernel module.

# EXAMPLES

Start a system, run one of its example programs, and stop it:

```
uts up
echo 'PRIMES. (1000)' | uts tty --logon DEMO,GUEST
uts down
```

Run BASIC straight from a tape:

```
echo 'PRINT SQR(2)' | uts exec --tape 00f0.tap BASIC
```

# COMMANDS

@COMMANDS@

# ENVIRONMENT

*UTS_DIR*
	The system's directory, unless *-d* names one. Without either it is
	_$XDG_DATA_HOME/uts_, or else _~/.local/share/uts_.

# FILES

_DIR/uts.conf_
	Settings, as *uts-up*(1) lists them.

_DIR/store.db_
	The database, which holds all persistent state: accounts, files, jobs and logs.

_DIR/mnt/_
	The accounts, the symbionts' files and the reports, while the system is up.

_DIR/dev/_
	The terminal lines.

_DIR/console.log_
	The operator's messages. At 4 MiB it becomes _console.log.1_.

# EXIT STATUS

0 for success, 1 for a failure, 2 for wrong usage.

# SEE ALSO

*utsd*(8), *mount.uts*(8), *rbm*(3). The manual starts at _share/doc/uts/README.md_,
under the prefix that this was installed in.
